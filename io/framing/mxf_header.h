#pragma once

#include <vector>

#include "io/framing/klv.h"

namespace rushes {

// What an MXF file's header says, and libavformat does not pass on. Whatever is missing or damaged
// is empty.
struct MxfHeader {
  // The UMID of the essence in this file.
  std::string file_package;
  // The file package that each sound track of the material plays, in order.
  std::vector<std::string> sound_packages;
  // How many pieces of picture the material joins.
  int picture_clips = 0;

  // The rest is of this file's picture, if it has one. The descriptor is a set of klv::item().
  std::string picture_descriptor;
  // Frames that are stored before its first, only so that that can be decoded.
  std::int64_t precharge = 0;
  // Its frames from the first on, or 0 if they are not known.
  std::int64_t stored_frames = 0;
};

// Whether it is OP-Atom, with one track in each file. This reads only the first few bytes.
bool is_op_atom(const File& file);

// Any bytes are safe.
MxfHeader read_mxf_header(const File& file);

}  // namespace rushes
