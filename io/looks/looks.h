#pragma once

#include <optional>
#include <string>

#include "host/colour/grade.h"

// Looks that OpenColorIO reads or computes, as steps of rushes' own. Each function throws an Error.
namespace rushes {

struct LoadedLook {
  Look look;
  // Changes when the look's effect does.
  std::string fingerprint;
  // What the user should know, such as the error of a table that had to be baked.
  std::vector<std::string> notes;
  // The name of a view's display.
  std::string display;
};

// A .cube, .3dl or .clf file. Levels that are not given are full, unless the file says otherwise.
LoadedLook load_lut(const std::string& path, std::optional<Range> in_levels,
                    std::optional<Range> out_levels);

// ACES 1.0's SDR Video output, from linear AP0 to a BT.1886 signal.
LoadedLook load_aces_rendering();

struct OcioRequest {
  std::string config;
  // Empty ones are the configuration's defaults. With no `input`, the camera is decoded by rushes
  // and handed over as ACES or as the scene-linear role.
  std::string display;
  std::string view;
  std::string input;
};

LoadedLook load_ocio_view(const OcioRequest& request);

}  // namespace rushes
