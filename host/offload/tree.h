#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace rushes::offload {

struct Node {
  enum class Kind { File, Folder, Link, Special };

  Kind kind = Kind::File;
  std::int64_t size = 0;  // of a file
  std::timespec modified{};
  std::string target;  // of a link
  // The errno, if it could not be looked at or into.
  int error = 0;

  bool is_file() const { return kind == Kind::File && error == 0; }
  bool is_folder() const { return kind == Kind::Folder && error == 0; }
  // As nearly as FAT can be, which keeps even seconds.
  bool is_dated_as(const Node& other) const {
    return std::abs(modified.tv_sec - other.modified.tv_sec) <= 2;
  }
  // A folder's date is left out, since what is in it says more.
  bool is_as(const Node& other) const;
};

// By path from the top, which is "". A folder sorts before what is in it.
using Tree = std::map<std::string, Node>;

// Follows no link below the top. Throws an Error if the top cannot be read, or the tree is too big.
Tree survey(const std::filesystem::path& top);
Node node_at(const std::filesystem::path& path);

// As `folder` / `name`, where either may be empty.
std::string path_below(const std::string& folder, const std::string& name);

// What desktops and rushes leave on any disk, and change at will. These are copied once, and
// neither listed nor compared afterwards.
const std::vector<std::string>& litter_patterns();
bool is_litter(const std::string& path);
// An `ascmhl` folder, or anything in one.
bool is_of_history(const std::string& path);
inline bool is_content(const std::string& path) { return !is_of_history(path) && !is_litter(path); }

// Only root may look into this folder of a Linux disk.
inline bool is_closed_lost_and_found(const std::string& path, const Node& node) {
  return path == "lost+found" && node.error == EACCES;
}

constexpr std::int64_t kSmallFileBytes = 1 << 20;

// Calls work(index) for each of the files of these sizes: for small ones on several threads, since
// each is mostly a wait, and for large ones in turn, to spare a hard disk the seeks.
void for_each_file(const std::vector<std::int64_t>& sizes,
                   const std::function<void(std::size_t)>& work);

}  // namespace rushes::offload
