#pragma once

#include <optional>
#include <variant>

#include "host/frame/frame_range.h"
#include "host/frame/picture.h"
#include "host/frame/rate.h"

// A frame on its way into the pipeline, and on its way out.
namespace rushes {

// What a coded picture says of itself besides its layout. A stream may change these on the way.
struct PictureMarks {
  Ratio pixel_aspect{0, 1};  // 0 is unknown
  // These are ITU-T H.273's codes.
  int matrix = 0;
  int transfer = 0;
  bool is_full_range = false;

  bool operator==(const PictureMarks&) const = default;
};

// Both are as stored, and not yet upright. The matte is as host/frame/alpha.h describes it.
struct DecodedPicture {
  Picture picture;
  Picture matte;
  // If set, the picture's planes are a GPU's, and there is no matte.
  bool is_on_device = false;
  // rushes' own decoders leave them out, and they are then the first frame's.
  std::optional<PictureMarks> marks;
};

// A frame stays coded if a worker is to decode it.
using FrameData = std::variant<Packet, DecodedPicture>;

struct SourceFrame {
  FrameData data;
  // Both rise, and skip where frames are lost or the rate varies. Burn-ins follow the first.
  FrameNumber in_source = 0;
  FrameNumber in_output = 0;
  bool damaged = false;
  // Whether the numbers skipped before this one are lost frames.
  bool after_loss = false;
  // It is an earlier picture, given again in the place of one that is missing.
  bool is_stand_in = false;
};

// A finished frame is coded, unless its codec takes frames in order. It is empty if nothing of
// its source could be decoded.
struct OutputFrame {
  Packet packet;
  Picture picture;

  bool empty() const { return !packet.owner && !picture.owner; }
};

}  // namespace rushes
