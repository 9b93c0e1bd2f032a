#include "io/files/overwrite_policy.h"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

namespace rushes {

bool is_taken(const std::string& path) {
  std::error_code ignored;
  return std::filesystem::exists(std::filesystem::symlink_status(path, ignored));
}

std::string nearest_folder_above(const std::string& path) {
  std::error_code ignored;
  std::filesystem::path folder = std::filesystem::absolute(path, ignored).parent_path();
  while (!identity_of(folder) && folder.has_relative_path()) folder = folder.parent_path();
  return folder;
}

void check_can_create(const std::string& path) {
  // With the slash, a file that stands in a folder's place fails too.
  if (access((nearest_folder_above(path) + "/").c_str(), W_OK | X_OK) != 0)
    throw file_error("create", path, errno);
}

void OverwritePolicy::add_input(const std::string& path) {
  if (const auto identity = identity_of(path)) inputs_.insert(*identity);
}

bool OverwritePolicy::check_replaceable(const std::string& path, const OwnerTest& is_own,
                                        std::string_view elsewhere) const {
  if (!is_taken(path)) return false;
  if (const auto identity = identity_of(path); identity && inputs_.contains(*identity)) {
    throw Error("the output " + path + " would land on an input",
                fmt::format("Leave the input where it is, and {}.", elsewhere));
  }
  std::error_code ignored;
  const bool is_empty =
      std::filesystem::is_regular_file(path, ignored) && std::filesystem::is_empty(path, ignored);
  if (is_empty || is_own(path)) return true;
  throw Error(path + " exists and was not written by rushes, so even --overwrite leaves it alone",
              fmt::format("Move it away, or {}.", elsewhere));
}

bool OverwritePolicy::check_writable(const std::string& path, const OwnerTest& is_own,
                                     std::string_view elsewhere) const {
  const bool replaces = check_replaceable(path, is_own, elsewhere);
  check_can_create(path);
  if (!replaces || overwrite_) return replaces;
  throw Error(path + " exists", fmt::format("Add --overwrite to replace it, or {}.", elsewhere));
}

OverwritePolicy::OwnerTest judging_by_start(std::function<bool(std::string_view)> is_own) {
  return [is_own = std::move(is_own)](const std::string& path) {
    constexpr std::size_t kStartBytes = 4096;
    std::error_code ignored;
    return std::filesystem::is_regular_file(path, ignored) &&
           is_own(File::open(path).read_text_at(0, kStartBytes));
  };
}

}  // namespace rushes
