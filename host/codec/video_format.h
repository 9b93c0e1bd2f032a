#pragma once

#include <string>

#include "host/codec/table.h"
#include "host/colour/tags.h"
#include "host/frame/rate.h"

namespace rushes {

// What an encoder is asked to make.
struct VideoFormat {
  const Codec* codec = nullptr;
  Layout layout;  // of the pictures that the encoder is given
  bool has_alpha = false;
  ColourTags tags;
  Ratio rate{25, 1};
  Ratio pixel_aspect;
  // Bits a second on average, for a codec that is not intra-only. 0 leaves it to the codec.
  std::int64_t bit_rate = 0;
};

// What a container must be told of an encoder's stream, besides its VideoFormat. Each default means
// that there is nothing to say.
struct StreamParameters {
  static constexpr int kUnknown = -99;  // as in libavcodec

  // Four letters, or empty to let the container choose.
  std::string fourcc;
  int profile = kUnknown;
  int level = kUnknown;
  // libavutil's name for it, such as "uyvy422". If empty, it is the planes of the codec's row.
  std::string pixel_format;
  int bits_per_raw_sample = 0;
  int bits_per_coded_sample = 0;
  std::int64_t bit_rate = 0;
  // How many frames a decoder must hold to put them in order.
  int reorder_frames = 0;
  // Headers that stand outside the frames, such as H.264's parameter sets.
  std::string extradata;
};

}  // namespace rushes
