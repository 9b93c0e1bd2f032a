#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/base/file.h"
#include "io/framing/transport_stream.h"

// Where transport streams were joined, or a sender was set up anew, the codecs or packet ids may
// change. Only the program map says so, and libavformat does not follow it.
namespace rushes {

// Follows the maps of one program, and of whichever takes its place.
class ProgramFollower {
 public:
  // Takes the next packet. Returns whether it is a map with other codecs than the one before.
  bool meets_change(Bytes packet);

 private:
  // The program's number in two bytes, and then the type and packet id of each track.
  std::string codecs_;
  bool is_program_gone_ = false;
};

// Notes changes in whatever bytes of a file are read, in any order.
class ChangeWatcher {
 public:
  static constexpr std::size_t kMaxChanges = 100;

  void add(std::int64_t offset, Bytes bytes);
  // Each is the offset from which the codecs are others. Any past the limit are left out.
  const std::vector<std::int64_t>& changes() const { return changes_; }

 private:
  ProgramFollower program_;
  ts::PacketFinder finder_;
  std::int64_t last_association_ = -1;
  std::vector<std::int64_t> changes_;
};

// Returns each offset from which the file has other codecs than before. A large file that ends as
// it starts is taken to have none, unless `reads_all`.
std::vector<std::int64_t> codec_changes(const File& file, bool reads_all);

// Passes on a feed's bytes up to such a change. Any other format passes whole.
class ProgramSplitter {
 public:
  void add(Bytes bytes);
  // Call it when no more will come.
  void flush() { ready_ = has_ended_ ? ready_ : held_.size(); }
  // Moves what is ready, and returns how much that was.
  std::size_t take(std::span<std::uint8_t> into);

  // Whether it has met a change. Nothing past that is ready until go_on().
  bool has_ended() const { return has_ended_; }
  void go_on();

 private:
  std::string held_;
  std::size_t ready_ = 0;
  std::optional<bool> is_transport_stream_;
  std::string association_;  // the last packet of the table that leads to the map
  ProgramFollower program_;
  bool has_ended_ = false;
};

}  // namespace rushes
