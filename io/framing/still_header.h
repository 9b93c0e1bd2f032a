#pragma once

#include <array>
#include <optional>

#include "host/frame/orientation.h"
#include "io/files/binary_fields.h"

namespace rushes {

// What the header of a DPX or OpenEXR file says, and libavcodec passes over.
struct StillHeader {
  static constexpr std::size_t kMaxBytes = 65536;

  // SMPTE ST 12's packed digits, with the hours in the top byte.
  std::optional<std::uint32_t> timecode;
  double rate = 0;
  std::string reel;
  Orientation orientation;
  // DPX's transfer code, if it is one of the two that mean log.
  int log_transfer = 0;
  // The x and y of red, green, blue and white.
  std::optional<std::array<float, 8>> chromaticities;
  // Where OpenEXR's display window is stated, or 0, and the pixel that it starts at.
  std::size_t window_at = 0;
  std::int32_t window_left = 0;
  std::int32_t window_top = 0;
  // The offset just after OpenEXR's header.
  std::size_t end = 0;
};

// Any bytes are safe, and those of another format say nothing.
StillHeader read_still_header(Bytes start);

// libavcodec takes an OpenEXR file's display window to start at 0, 0. This makes it so, and leaves
// the rest to be cropped.
void widen_display_window(std::span<std::uint8_t> file);

}  // namespace rushes
