#pragma once

#include "host/frame/surface.h"
#include "io/clip/clip_info.h"

namespace rushes {

enum class ProbeNeed {
  Picture,
  Headers,  // a clip with no frame that decodes gets a warning, not an Error
};

struct ProbeRequest {
  ProbeNeed need = ProbeNeed::Picture;
  // These two are as in ClipInfo. A sequence is probed by its first file.
  std::vector<std::string> continued_in;
  std::shared_ptr<const SequenceFiles> sequence;
  // Which of its picture tracks, from 0.
  int lens = 0;
  // For stills whose headers give none.
  std::optional<Ratio> rate;
  ByteWindow window;
};

// Reads a clip's headers and decodes its first frame. Throws an Error that says why a file cannot
// be converted.
ClipInfo probe_clip(const std::string& path, const ProbeRequest& request = {});

// Narrows a clip to one of the takes that its timecode's breaks part, counted from 0.
void keep_take(ClipInfo& clip, std::size_t take);

// The same for a live feed, from its first frames, which stay to be read. `name` stands for a path.
ClipInfo probe_feed(const std::shared_ptr<Feed>& feed, const std::string& name);

// The tracks of a file that holds a clip's sound alone. Throws an Error if it has none.
std::vector<SoundTrack> probe_sound(const std::string& path);

// The record in a movie or still, if rushes wrote it.
std::optional<Record> read_record(const std::string& path);

// Returns the card's own verdict, unless libavcodec is what stands in the way.
NvdecVerdict judge_nvdec(NvdecVerdict card, std::string_view codec, const Layout& layout);

// "FFmpeg 5.1.9 (GPL version 2 or later)"
std::string libav_description();

}  // namespace rushes
