#pragma once

#include "host/offload/card.h"
#include "io/mhl/manifest_writer.h"

namespace rushes::offload {

// Gives a copy its ASC MHL generations: one for the card, and one for each folder in it that has a
// history of its own.
class CopyHistory {
 public:
  // `scopes` are those folders, by their paths on the card.
  CopyHistory(const Card& card, std::set<std::string> scopes);

  // Continues the history of `scope` that lies in `folder`, or starts one, and reads it back.
  // Unless `is_due`, nothing is written if it says all there is to say. Returns the manifest's
  // name, if any.
  std::string write(const std::string& scope, const std::filesystem::path& folder,
                    bool is_due) const;

 private:
  std::string scope_of(const std::string& path) const;
  // The file whose hash stands for a path: itself, or the one on the card that it is a link to.
  std::string file_behind(const std::string& path) const;
  mhl::FolderHashes hashes_of(const std::string& folder, std::size_t scope_length,
                              const std::vector<std::string>& patterns) const;

  const Card& card_;
  std::set<std::string> scopes_;
  // For what other programs could not check.
  std::vector<std::string> patterns_;
};

}  // namespace rushes::offload
