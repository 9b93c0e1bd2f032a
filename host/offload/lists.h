#pragma once

#include "host/offload/tree.h"
#include "io/mhl/history.h"

namespace rushes::offload {

// What the hash lists in and above a tree say of it: ASC MHL histories, and loose .mhl files.
class Lists {
 public:
  Lists() = default;
  Lists(const std::filesystem::path& top, const Tree& tree, bool above_too);

  // From the nearest list that has a hash. A path is spelt as in the tree, if it is there.
  const std::map<std::string, mhl::Listing>& files() const { return files_; }
  const mhl::Listing* find(const std::string& path) const;
  // The chain, patterns and faults of each history in the tree, by the folder that it covers.
  const std::map<std::string, mhl::History>& histories() const { return histories_; }
  const std::vector<std::string>& faults() const { return faults_; }

  bool ignores(const std::string& path) const;
  // What is listed, and neither in the tree nor ignored.
  std::vector<std::string> missing_from(const Tree& tree) const;

 private:
  // The lists of one folder, which lies `inside` the tree, or else reaches it by `way_down`.
  struct Place {
    std::string inside;
    std::string way_down;
    std::vector<std::string> patterns;
  };

  void add(const std::filesystem::path& folder, Place place, const Tree& tree);
  std::string spelling_in(const Tree& tree, const std::string& path);

  std::map<std::string, mhl::Listing> files_;
  std::map<std::string, mhl::History> histories_;
  std::vector<std::string> faults_;
  std::vector<Place> places_;
  std::map<std::string, std::string> spellings_;
};

}  // namespace rushes::offload
