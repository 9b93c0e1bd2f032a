#pragma once

#include "host/codec/table.h"
#include "io/clip/clip_info.h"

namespace rushes {

// All that an output file states, known before its first frame.
struct OutputFormat {
  const Codec* codec = nullptr;
  Container container = Container::Mov;
  Layout layout;  // of the pictures that the encoder is given
  bool has_alpha = false;
  ColourTags tags;
  Ratio rate{25, 1};
  Ratio pixel_aspect;
  std::vector<SoundFormat> sound;

  std::string name;  // the clip's stem
  std::optional<Timecode> timecode;
  std::string reel;
  std::string creation_time;
  // Columns for an editor's bin, such as Scene and Take.
  std::vector<std::pair<std::string, std::string>> comments;
};

// A finished frame: coded, or else a picture for a codec that takes its frames in order.
struct OutputFrame {
  Packet packet;
  Picture picture;

  bool empty() const { return !packet.owner && !picture.owner; }
};

}  // namespace rushes
