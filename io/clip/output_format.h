#pragma once

#include "host/codec/video_format.h"
#include "host/frame/frame_range.h"
#include "io/clip/clip_info.h"

namespace rushes {

constexpr bool is_quicktime(Container container) {
  return container == Container::Mov || container == Container::Mp4;
}

// All that an output file states, known before its first frame.
struct OutputFormat : VideoFormat {
  Container container = Container::Mov;
  std::vector<SoundFormat> sound;
  // It is null if it is not known.
  const Gamut* gamut = nullptr;
  // As in ClipInfo.
  std::string projection;

  std::string name;  // the clip's stem
  std::optional<Timecode> timecode;
  std::string reel;
  std::string creation_time;
  // Columns for an editor's bin, such as Scene and Take.
  std::vector<std::pair<std::string, std::string>> comments;
};

// A coded frame, with its place in the order of showing and in the order of decoding.
struct OutputPacket {
  Packet packet;
  FrameNumber pts = 0;
  FrameNumber dts = 0;
  bool is_key = true;
};

}  // namespace rushes
