#pragma once

#include <map>

#include "io/libav/libav.h"

// Damage that libav passes over without a word.
namespace rushes {

// Whether a coded picture holds a run of zeros, as a bad sector or an unfinished copy leaves, where
// its codec would write none. Decoders make a picture of almost anything.
bool has_zeroed_bytes(const AVCodecParameters& codec, const AVPacket& packet);

// In an MXF of DNx, libavformat times packets by counting them, so after a hole all come early.
// Every frame of such a file takes the same room, so their positions tell what was lost.
class LostFrameCounter {
 public:
  // Corrects the packet's times. Returns whether there was a hole just before it.
  bool retime(AVPacket& packet);

 private:
  struct Track {
    std::int64_t position = -1;
    std::int64_t spacing = 0;
    std::int64_t next_time = 0;
    std::int64_t correction = 0;
  };

  std::map<int, Track> tracks_;
};

}  // namespace rushes
