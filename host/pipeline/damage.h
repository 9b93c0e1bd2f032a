#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "host/codec/frame_codec.h"
#include "host/frame/timecode.h"

namespace rushes {

// Whether anything may be decoded of a frame that has this header, in a clip of the `usual` layout.
bool is_worth_decoding(const std::optional<FrameDecoder::Header>& header, const Layout& usual);

// What was wrong with a source, gathered for one message. Frames count from 0.
class Damage {
 public:
  // In rising order.
  void add_frames(std::int64_t first, std::int64_t last);
  void add_note(std::string note) { notes_.push_back(std::move(note)); }

  bool empty() const { return ranges_.empty() && notes_.empty(); }
  std::string text(const std::optional<Timecode>& start) const;

 private:
  struct Range {
    std::int64_t first;
    std::int64_t last;
  };

  // The first few; the rest are only counted.
  std::vector<Range> ranges_;
  std::int64_t unlisted_frames_ = 0;
  std::vector<std::string> notes_;
};

}  // namespace rushes
