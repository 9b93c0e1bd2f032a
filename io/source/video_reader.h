#pragma once

#include <memory>
#include <optional>

#include "io/clip/clip_info.h"

namespace rushes {

// One frame of a source, with its place in the daily.
struct SourceFrame {
  // Rises, and skips where frames are lost or the rate varies.
  std::int64_t index = 0;
  // Decoded and as stored, or else still coded.
  Picture picture;
  Picture matte;
  Packet packet;
  bool damaged = false;
  // Whether the indexes skipped before this one are lost frames.
  bool after_loss = false;
};

// What reading found out by the end.
struct ReadSummary {
  // The length that the daily should have; it may run past the last frame that came.
  std::int64_t frames = 0;
  bool ends_in_loss = false;
  bool cut_off = false;
  // Where damage was first met, whether or not a frame shows it.
  std::optional<std::int64_t> first_trouble;
  std::int64_t dropped_frames = 0;
  int clock_jumps = 0;
};

// Reads a clip's pictures in order, and places them on an even grid of frames.
class VideoReader {
 public:
  struct Options {
    // Otherwise the frames, which must each stand alone, are handed over coded.
    bool decode = true;
    int threads = 1;
    BufferPool pool;
    // For benchmarks: the clip starts again each time that it ends, with the decoder kept full.
    // A file that cannot seek still ends.
    bool endless = false;
  };

  VideoReader(const ClipInfo& info, const Options& options);
  ~VideoReader();

  std::optional<SourceFrame> next();

  // Once next() has returned nothing.
  ReadSummary summary() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace rushes
