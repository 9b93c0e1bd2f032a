#include "host/offload/places.h"

#include <fmt/core.h>
#include <linux/magic.h>
#include <mntent.h>
#include <sys/stat.h>
#include <sys/vfs.h>

#include <algorithm>
#include <climits>
#include <filesystem>
#include <map>
#include <memory>

#include "host/base/error.h"
#include "host/base/file.h"
#include "io/files/text_file.h"

namespace rushes::offload {
namespace {

namespace fs = std::filesystem;

constexpr const char* kMountParents[] = {"/mnt", "/media", "/run/media", "/Volumes"};

// With no link in it, and no slash at its end.
fs::path real_path(const fs::path& path) {
  std::error_code failure;
  fs::path real = fs::weakly_canonical(fs::absolute(path), failure);
  if (failure) real = fs::absolute(path).lexically_normal();
  return real.has_filename() ? real : real.parent_path();
}

bool is_same_place(const fs::path& a, const fs::path& b) {
  const auto identity = identity_of(a);
  return a == b || (identity && identity == identity_of(b));
}

bool lies_in(const fs::path& inner, const fs::path& outer) {
  const fs::path real = real_path(outer);
  for (fs::path path = real_path(inner); !is_same_place(path, real); path = path.parent_path()) {
    if (!path.has_relative_path()) return false;
  }
  return true;
}

std::vector<fs::path> mount_points_in(const char* table) {
  std::vector<fs::path> points;
  const std::unique_ptr<FILE, int (*)(FILE*)> file(setmntent(table, "r"), endmntent);
  while (const mntent* row = file ? getmntent(file.get()) : nullptr) {
    if (row->mnt_dir[0] == '/') points.emplace_back(row->mnt_dir);
  }
  return points;
}

bool is_at_or_below(const fs::path& path, const fs::path& folder) {
  return (path / "").native().starts_with((folder / "").native());
}

// A folder on the way to `destination` where a disk belongs and none is, or nothing.
fs::path bare_mount_point(const fs::path& destination) {
  // Looking wakes an automounter.
  const bool exists = identity_of(destination / ".").has_value();
  fs::path mounted = "/";
  for (const fs::path& point : mount_points_in("/proc/self/mounts")) {
    if (is_at_or_below(destination, point) && is_at_or_below(point, mounted)) mounted = point;
  }
  const auto is_bare = [&](const fs::path& point) {
    return is_at_or_below(destination, point) && !is_at_or_below(mounted, point);
  };
  for (const fs::path& point : mount_points_in("/etc/fstab")) {
    if (is_bare(point)) return point;
  }
  if (std::ranges::none_of(kMountParents, is_bare)) return {};
  // Here, a folder is taken for a real one only if somebody has put something there.
  std::error_code ignored;
  const bool is_top = std::ranges::count(kMountParents, destination.parent_path().native()) > 0;
  return !exists || (is_top && fs::is_empty(destination, ignored)) ? destination : fs::path();
}

// The file systems that cameras write.
bool is_on_a_card(const fs::path& path) {
  constexpr long kKinds[] = {MSDOS_SUPER_MAGIC, EXFAT_SUPER_MAGIC, UDF_SUPER_MAGIC};
  struct statfs disk {};
  return statfs(path.c_str(), &disk) == 0 && std::ranges::count(kKinds, disk.f_type) > 0;
}

bool shares_its_card(const std::string& card, const std::string& destination) {
  const auto source = identity_of(card);
  auto target = identity_of(destination);
  if (!target) target = identity_of(real_path(destination).parent_path());
  return source && target && source->first == target->first && is_on_a_card(card);
}

void check_copy_is_apart(const std::string& destination, const std::string& name,
                         const Request& request) {
  const fs::path copy = fs::path(destination) / name;
  for (const std::string& card : request.cards) {
    if (lies_in(destination, card) || lies_in(copy, card) || lies_in(card, copy) ||
        shares_its_card(card, destination)) {
      throw UsageError(fmt::format("the copy {} would overlap the card {}", copy.string(), card),
                       "Give a --dest on another disk.");
    }
  }
  for (const std::string& other : request.destinations) {
    if (&other == &destination || !lies_in(fs::path(other) / name, copy)) continue;
    throw UsageError(fmt::format("--dest {} and --dest {} would put two copies in the same folder",
                                 destination, other),
                     "Give each copy a disk of its own.");
  }
}

}  // namespace

std::string name_of_copy(const std::string& card, const Request& request) {
  if (request.name) return *request.name;
  const fs::path typed = (fs::path(card) / "").parent_path().filename();
  return typed == "." || typed == ".." ? real_path(card).filename() : typed;
}

void check(const Request& request) {
  if (std::ranges::count(request.cards, "") + std::ranges::count(request.destinations, "") > 0)
    throw UsageError("a card or a --dest is an empty word", "Give its path.");
  if (request.name && request.cards.size() > 1)
    throw UsageError("--name is given with several cards", "Offload each by itself.");
  std::map<std::string, std::string> cards;
  for (const std::string& card : request.cards) {
    const std::string name = name_of_copy(card, request);
    if (name.empty() || name == "." || name == ".." || name.size() > NAME_MAX ||
        name.find('/') != std::string::npos) {
      throw UsageError(fmt::format("'{}' cannot be the name of a folder", name),
                       "Give the card a name with --name, such as A007.");
    }
    if (const auto [first, is_new] = cards.emplace(name_key(name), card); !is_new) {
      throw UsageError(fmt::format("the cards {} and {} have the same name", first->second, card),
                       "Offload each by itself, and give it a name of its own with --name.");
    }
    for (const std::string& destination : request.destinations)
      check_copy_is_apart(destination, name, request);
  }
}

void make_destination(const std::string& destination) {
  if (const fs::path point = bare_mount_point(real_path(destination)); !point.empty()) {
    throw Error(fmt::format("no disk is mounted for {}", point.string()),
                "Mount it, or give a --dest on another disk.");
  }
  if (!identity_of(destination) && mkdir(destination.c_str(), 0777) != 0 && errno != EEXIST)
    throw file_error("create the folder", destination, errno);
}

}  // namespace rushes::offload
