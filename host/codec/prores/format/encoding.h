#pragma once

#include "host/codec/dct/scale.h"
#include "host/codec/prores/format/frame.h"
#include "host/codec/video_format.h"

// The encoder's own choices, which the CPU and the GPU share.
namespace rushes::prores {

// The stream itself has no depth. Encoders take more bits than any decoder gives, so that samples
// are not rounded twice.
constexpr int kEncoderDepth = 14;

// A coefficient is held as a 16-bit number of eighths of its weight.
constexpr int kCoefficientUnit = 8;

// The qscales in use, finest first.
constexpr int kQscaleCount = 32;
constexpr std::array<std::uint16_t, kQscaleCount> kQscales{
    1,  2,  3,  4,  5,  6,  7,  8,  9,  10,  12,  14,  16,  18,  21,  24,
    28, 32, 37, 43, 50, 58, 68, 80, 96, 116, 144, 180, 228, 292, 384, 512};

// What is added to a magnitude, in steps, before it is rounded down. When bits are short, a dead
// zone buys more than it loses.
constexpr float kNearestRounding = 0.5F;
constexpr float kDeadZoneRounding = 0.37F;

// A slice that was ProRes before has coefficients on multiples of its old qscale, give or take the
// rounding of its samples. Using that qscale again loses nothing, where a neighbour would lose as
// much as the first generation did. Errors are in 12-bit units.
struct QscaleDetection {
  static constexpr int kMinLevels = 8;

  float largest_error;
  float mean_square;            // over all coefficients
  float mean_square_of_levels;  // over the AC coefficients that are not zero
};

// A frame is first tried with nearest rounding at each slice's detected qscale, or else the
// finest, and kept if it is under `max_bytes`. Otherwise one qscale for the whole frame, which is
// close to the least squared error, is fitted to `target_bytes`.
struct EncodingPlan {
  struct Settings {
    int profile = 0;  // Proxy, LT, 422, HQ, 4444, XQ
    int width = 0;
    int height = 0;
    FieldOrder fields = FieldOrder::Progressive;
    Ratio rate;
    Ratio pixel_aspect;
    std::array<std::uint8_t, 3> colour_tags{};  // H.273 primaries, transfer, matrix
  };

  explicit EncodingPlan(const Settings& settings);

  int profile;
  FrameHeader header;
  std::vector<SlicePlace> slices;  // in the order of the bitstream
  int slices_per_row;
  std::array<int, 3> first_slice{};  // of each picture, then the end

  // Of all the slices together, with their headers.
  std::size_t target_bytes;
  std::size_t max_bytes;
  // The rest of the frame.
  std::size_t overhead_bytes;

  // For luma and chroma, by frequency: from the unscaled transform to held coefficients.
  std::array<std::array<float, kBlockValues>, 2> gains;
  // In coding order: from held coefficients to 12-bit units.
  std::array<std::array<float, kBlockValues>, 2> units;
  QscaleDetection detection;
};

EncodingPlan plan_encoding(const VideoFormat& format);

// The profile's nominal size for one frame.
std::size_t nominal_frame_bytes(int profile, int width, int height);

}  // namespace rushes::prores
