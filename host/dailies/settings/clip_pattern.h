#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace rushes {

// What a person might call a clip. All are name keys.
class ClipNames {
 public:
  // `name` is its daily's, which differs from the file's for a sequence, or a later lens or take.
  ClipNames(const std::string& path, const std::string& name, const std::string& card);

  const std::vector<std::string>& names() const { return names_; }
  // The same, after its folder and after its card.
  const std::vector<std::string>& paths() const { return paths_; }

 private:
  std::vector<std::string> names_;
  std::vector<std::string> paths_;
};

// A clip's name, with or without its extension, in which * and ? are wildcards unless a backslash
// comes first. One with a slash is for the end of the clip's path.
class ClipPattern {
 public:
  explicit ClipPattern(std::string_view text);

  bool fits(const ClipNames& clip) const;
  // If it has no wildcard, it fits only clips that have this among their names().
  const std::string& exact_name() const { return exact_name_; }

 private:
  std::string pattern_;  // for fnmatch
  std::string exact_name_;
  bool is_path_ = false;
};

}  // namespace rushes
