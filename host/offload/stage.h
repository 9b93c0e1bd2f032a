#pragma once

#include <set>

#include "host/offload/card.h"

namespace rushes::offload {

// The hidden folder in which a copy is put together, beside the place that it will take. Watch
// folders pass over it. It outlives a failed or killed run, and the next takes up what is in it.
class Stage {
 public:
  // Throws an Error if another run is making a copy of this name here.
  Stage(const std::filesystem::path& destination, const std::string& name, const Card& card,
        Findings& findings);
  Stage(const Stage&) = delete;
  Stage& operator=(const Stage&) = delete;
  ~Stage();

  // What stands for the card's top folder.
  const std::filesystem::path& top() const { return top_; }
  // Where a file is while it is being written.
  std::filesystem::path scratch() const { return folder_ / ".rushes-unfinished"; }

  // The files, folders and links that it holds, by their paths on the card.
  const std::set<std::string>& paths() const { return paths_; }
  bool has(const std::string& path) const { return paths_.contains(path); }
  void make_folder(const std::string& path, const std::string& shown_as);
  void add_scratch_as(const std::string& path, const std::string& shown_as);
  void remove(const std::string& path);
  // All that it holds will go with it.
  void discard() { paths_.clear(); }

 private:
  bool take_up(const Card& card);

  File lock_;
  std::filesystem::path folder_;
  std::filesystem::path top_;
  std::set<std::string> paths_;
  const Tree& card_tree_;
};

// `tree`, which is that of `top`, with its names as the card spells them. Some disks change a
// name's case or accents, and still answer to the first.
Tree spelt_as_on_card(Tree tree, const std::filesystem::path& top, const Tree& card);

}  // namespace rushes::offload
