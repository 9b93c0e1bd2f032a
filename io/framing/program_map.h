#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/base/file.h"
#include "io/files/binary_fields.h"

// Where transport streams were joined, or a sender was set up anew, the codecs or packet ids may
// change. Only the program map says so, and libavformat does not follow it.
namespace rushes {

// Returns each offset from which the file has other codecs than before. It finds them by halving,
// and so misses a change that is undone between the places that it looks at.
std::vector<std::int64_t> codec_changes(const File& file);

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
  std::string codecs_;
  bool has_ended_ = false;
};

}  // namespace rushes
