#pragma once

#include "host/frame/surface.h"
#include "io/clip/clip_info.h"

namespace rushes {

enum class ProbeNeed {
  Picture,
  Headers,  // a clip with no frame that decodes gets a warning, not an Error
};

// Reads a clip's headers and decodes its first frame. Throws an Error that says why a file cannot
// be converted.
ClipInfo probe_clip(const std::string& path, ProbeNeed need = ProbeNeed::Picture,
                    std::span<const std::string> continued_in = {});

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
