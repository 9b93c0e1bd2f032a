#include "host/offload/tree.h"

#include <sys/stat.h>

#include "host/base/error.h"
#include "host/base/parallel.h"
#include "host/base/stop.h"
#include "io/mhl/disk.h"
#include "io/mhl/ignore.h"
#include "io/mhl/manifest_writer.h"

namespace rushes::offload {
namespace {

namespace fs = std::filesystem;

constexpr int kMaxDepth = 64;
// Their manifest stays below the size that rushes reads.
constexpr std::size_t kMaxNodes = 500'000;

void add_children(const fs::path& top, const std::string& folder, int depth, Tree& tree) {
  throw_if_stopped();
  if (depth > kMaxDepth)
    throw Error((top / folder).string() + " lies over 64 folders deep", "Move it up.");
  const std::vector<std::string> names = mhl::names_in(top / folder, tree[folder].error);
  // A part of a folder must not pass for all of it.
  if (tree[folder].error != 0) return;
  for (const std::string& name : names) {
    if (tree.size() > kMaxNodes) {
      throw Error(top.string() + " holds over 500,000 files and folders",
                  "Name the folders in it one by one.");
    }
    const std::string path = path_below(folder, name);
    if ((tree[path] = node_at(top / path)).is_folder()) add_children(top, path, depth + 1, tree);
  }
}

}  // namespace

bool Node::is_as(const Node& other) const {
  return kind == other.kind && size == other.size && target == other.target &&
         (kind == Kind::Folder ||
          (modified.tv_sec == other.modified.tv_sec && modified.tv_nsec == other.modified.tv_nsec));
}

Node node_at(const fs::path& path) {
  struct stat status {};
  if (lstat(path.c_str(), &status) != 0) return {.error = errno};
  Node node{.kind = Node::Kind::Special, .modified = status.st_mtim};
  if (S_ISREG(status.st_mode)) {
    node.kind = Node::Kind::File;
    node.size = status.st_size;
  } else if (S_ISDIR(status.st_mode)) {
    node.kind = Node::Kind::Folder;
  } else if (S_ISLNK(status.st_mode)) {
    std::error_code failure;
    node.kind = Node::Kind::Link;
    node.target = fs::read_symlink(path, failure);
    node.error = failure.value();
  }
  return node;
}

Tree survey(const fs::path& top) {
  Tree tree{{"", node_at(top / "")}};
  add_children(top, "", 0, tree);
  if (const int error = tree[""].error; error != 0)
    throw file_error("read the folder", top.native(), error);
  return tree;
}

std::string path_below(const std::string& folder, const std::string& name) {
  return folder.empty() || name.empty() ? folder + name : folder + "/" + name;
}

const std::vector<std::string>& litter_patterns() {
  static const std::vector<std::string> patterns{".DS_Store",       "._*",
                                                 ".Spotlight-V100", ".fseventsd",
                                                 ".TemporaryItems", "System Volume Information",
                                                 ".rushes-*",       mhl::kSupersededFolder};
  return patterns;
}

bool is_litter(const std::string& path) { return mhl::is_ignored(path, litter_patterns()); }

bool is_of_history(const std::string& path) {
  return ("/" + path + "/").find(std::string("/") + mhl::kHistoryFolder + "/") != std::string::npos;
}

void for_each_file(const std::vector<std::int64_t>& sizes,
                   const std::function<void(std::size_t)>& work) {
  struct Class {
    std::int64_t below;
    int threads;
  };
  constexpr Class kClasses[] = {{kSmallFileBytes, 8}, {mhl::kLongFileBytes, 4}, {INT64_MAX, 1}};
  std::int64_t from = 0;
  for (const Class& each : kClasses) {
    for_each_index(sizes.size(), each.threads, [&](std::size_t index) {
      throw_if_stopped();
      if (sizes[index] >= from && sizes[index] < each.below) work(index);
    });
    from = each.below;
  }
}

}  // namespace rushes::offload
