#pragma once

#include "io/clip/output_format.h"

namespace rushes::avid {

// The stream ids of a file's essence and of its index.
constexpr int kBodyId = 1;
constexpr int kIndexId = 2;

// OP-Atom, where the clip may have tracks in other files.
constexpr std::string_view kOperationalPattern = "060e2b34040101020d01020110030000";

// One of a clip's files: the picture, or a sound channel.
struct Atom {
  std::string name;
  // Of one sample. 0 for the picture.
  int sample_bytes = 0;
  // Frames or samples a second.
  Ratio edit_rate;
  // In hex.
  std::string_view container_label;
  std::string_view essence_key;

  bool is_picture() const { return sample_bytes == 0; }
};

// The picture comes first.
std::vector<Atom> atoms_of(const OutputFormat& format);

// The primer and sets of one atom's header, for a clip of `record.frames`. Three packages chain:
//
//   material  the clip in a bin, with a track for every atom; the same in all its files
//   file      this atom, placed on the tape by timecode
//   tape      the reel, with timecode from midnight; the same in all its files
std::string header_metadata(const OutputFormat& format, const Record& record,
                            const std::vector<Atom>& atoms, int atom);

}  // namespace rushes::avid
