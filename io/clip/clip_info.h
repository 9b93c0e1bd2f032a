#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "host/colour/tags.h"
#include "host/frame/orientation.h"
#include "host/frame/timecode.h"
#include "io/clip/camera_facts.h"
#include "io/clip/record.h"

namespace rushes {

class Feed;

enum class SampleFormat { Int16, Int24, Int32, Float32, Float64 };

struct SoundFormat {
  int sample_rate = 48000;
  int channels = 0;
  // WAVE's speaker bits, or 0 for plain numbered channels.
  std::uint64_t speakers = 0;
  SampleFormat samples = SampleFormat::Int24;
  std::string title;
  std::string language;
  // For each channel, where it is known; otherwise empty.
  std::vector<std::string> channel_names;
};

struct SoundTrack {
  int stream = 0;
  std::string codec;
  SoundFormat format;
  // Set if the track has a file of its own, as on a P2 card.
  std::string path;
  // If set, it says why the track cannot be read. Silence keeps its place.
  std::string fault;
};

// When a clip's frames fall.
struct Timing {
  enum class Kind {
    Counted,   // one frame after another, whatever the timestamps say
    Regular,   // timestamps on an even grid
    Variable,  // frames are repeated or dropped to hold `rate`
  };

  Kind kind = Kind::Counted;
  Ratio rate{25, 1};
  // The first frame's time on the file's clock.
  double start_seconds = 0;
  // At `rate`. For MPEG-TS and Matroska it is an estimate, and 0 is unknown.
  std::int64_t frames = 0;
  // How many coded frames the index or header promises, or 0.
  std::int64_t promised_packets = 0;
  // It is 2 where each field has a packet of its own, as in AVCHD.
  int packets_per_frame = 1;
};

// What a picture holds, counted over small blocks, whose means are free of noise.
struct PictureCensus {
  // How many have each 8-bit luma code.
  std::array<int, 256> luma{};
  // How many have a strong, pure colour.
  int vivid = 0;
  // How many are well lit, and yet have no blue at all.
  int without_blue = 0;
  // How many are exactly like a neighbour, as in a graphic.
  int repeated = 0;
  int blocks = 0;
};

// Whether rushes' batch decoder of a clip's codec can take its first frame.
struct BatchVerdict {
  bool is_possible = false;
  // If set, it says why that is not possible, or else why libavcodec would be faster.
  std::string objection;
};

// What a clip's headers and first frame say.
struct ClipInfo {
  std::string path;
  // Files whose bytes carry on where that one stops, as AVCHD's do.
  std::vector<std::string> continued_in;
  std::string container;  // libavformat's name
  std::string codec;      // libavcodec's name
  std::string fourcc;
  int video_stream = 0;
  bool still = false;

  Layout layout;  // as stored
  bool has_alpha = false;
  bool starts_transparent = false;
  Orientation orientation;
  Ratio pixel_aspect;  // upright
  ColourTags tags;
  bool flagged_full_range = false;
  PictureCensus census;  // of the first frame
  BatchVerdict batch_decoding;

  Timing timing;
  std::optional<Timecode> timecode;
  std::string reel;           // only if embedded
  std::string creation_time;  // ISO 8601
  CameraFacts facts;
  // The same for every copy of this recording, even one that is cut off.
  std::string recording;
  // Whether its card's MHL has a hash for each of its files, which will be checked.
  bool has_listed_hash = false;

  std::vector<SoundTrack> sound;
  // The file's and the video stream's text tags, with keys in lower case.
  std::map<std::string, std::string> metadata;
  // The picture's own encoder tag, which the file's hides in `metadata`.
  std::string picture_encoder;
  // Set if rushes wrote this file.
  std::optional<Record> record;
  std::vector<std::string> warnings;
  // What is lost or wrong in it, as far as its headers show.
  std::vector<std::string> faults;
  // For a recording that is spread over whole files: each of them. All above is then the first's,
  // but for the length.
  std::vector<ClipInfo> parts;
  // Set for a live feed, which has no file to open.
  std::shared_ptr<Feed> feed;

  Layout upright_layout() const { return reoriented(layout, orientation); }
  std::string tag(const std::string& key) const {
    const auto found = metadata.find(key);
    return found == metadata.end() ? std::string() : found->second;
  }
};

}  // namespace rushes
