#include "io/files/output_names.h"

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

void InputFiles::add(const std::string& path) {
  if (const auto identity = identity_of(path)) identities_.insert(*identity);
}

void InputFiles::check_not_among(const std::string& output, std::string_view remedy) const {
  const auto identity = identity_of(output);
  if (identity && identities_.contains(*identity))
    throw Error("the output " + output + " would land on an input", remedy);
}

Error not_written_by_rushes(const std::string& path, std::string_view remedy) {
  return {path + " exists and was not written by rushes, so even --overwrite leaves it alone",
          remedy};
}

bool check_text_output(const std::string& path, const InputFiles& inputs,
                       const std::function<bool(std::string_view)>& is_own,
                       std::string_view remedy) {
  constexpr std::size_t kStartBytes = 4096;
  if (!is_taken(path)) return false;
  inputs.check_not_among(path, remedy);
  if (std::error_code ignored; std::filesystem::is_regular_file(path, ignored)) {
    const std::string start = File::open(path).read_text_at(0, kStartBytes);
    if (start.empty() || is_own(start)) return true;
  }
  throw not_written_by_rushes(path, remedy);
}

}  // namespace rushes
