#pragma once

#include <set>

#include "host/base/error.h"
#include "host/base/queue.h"
#include "host/offload/findings.h"
#include "host/offload/lists.h"
#include "io/mhl/disk.h"

namespace rushes::offload {

// What is on a card, and what reading it has shown so far.
class Card {
 public:
  // Throws an Error if there is nothing to copy.
  Card(std::filesystem::path top, Findings& findings);

  const std::filesystem::path& top() const { return top_; }
  const Tree& tree() const { return tree_; }
  const Lists& lists() const { return lists_; }

  // Reads a file, and checks it against the card's lists. `take` gets each piece, and its offset.
  // Returns false if the file cannot be read, and throws an Error if the card has gone.
  bool read(const std::string& path, mhl::Hasher hasher,
            const std::function<void(const mhl::Sectors&, std::size_t, std::int64_t)>& take);

  // Null unless the file was read whole.
  const mhl::Digests* digests_of(const std::string& path) const;
  bool fails_its_list(const std::string& path) const { return failing_.contains(path); }

  bool is_there() const;
  // What has come, gone or changed since the card was first looked at.
  std::vector<std::string> changes() const;
  Error changed(const std::string& path) const;

 private:
  // How many pieces of large files may be on their way at once.
  static constexpr std::size_t kBuffers = 6;

  mhl::Sectors buffer_for(std::int64_t file_size);
  void tell_of(const std::string& path, const Node& node);
  void record(const std::string& path, const mhl::Digests& digests);

  std::filesystem::path top_;
  Findings& findings_;
  Tree tree_;
  Lists lists_;
  std::optional<FileIdentity> identity_;
  std::map<std::string, mhl::Digests> digests_;
  std::set<std::string> failing_;
  std::string last_read_;
  Queue<mhl::Sectors> free_buffers_{kBuffers};
};

}  // namespace rushes::offload
