#pragma once

#include <optional>

#include "host/base/file.h"
#include "host/frame/orientation.h"
#include "host/frame/rate.h"
#include "io/framing/mxf_header.h"

namespace rushes {

// The part of a stored picture that its container says to show.
struct Aperture {
  Margins margins;
  // libavformat's own is worked out from the whole picture, and so is wrong.
  std::optional<Ratio> pixel_aspect;
};

// Reads QuickTime's clean aperture, Matroska's crop or MXF's display rectangle, for a picture that
// decodes to this size. `mxf` is the file's, if it has one. Returns nullopt if all is shown.
std::optional<Aperture> read_aperture(const File& file, const MxfHeader& mxf, int width,
                                      int height);

}  // namespace rushes
