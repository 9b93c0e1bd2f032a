#pragma once

#include "host/base/text.h"
#include "host/frame/layout.h"
#include "host/frame/rate.h"

namespace rushes {

enum class Fit { Pad, Crop, Stretch };

constexpr Named<Fit> kFits[] = {{"pad", Fit::Pad}, {"crop", Fit::Crop}, {"stretch", Fit::Stretch}};

// The size that the user asks for.
struct SizeRequest {
  enum class Kind { Source, Half, Exact };

  Kind kind = Kind::Source;
  int width = 0;  // for Exact
  int height = 0;
  Fit fit = Fit::Pad;
  double desqueeze = 1;
  // A lens squeezes along the sensor's rows, which in such a picture run down.
  bool is_on_its_side = false;
};

// Along one axis: which part of the source lands where in the output.
struct Span {
  double source_start = 0;  // as fractions of the source
  double source_length = 1;
  int start = 0;  // in output pixels; the rest is black
  int length = 0;
};

struct Framing {
  int width = 0;
  int height = 0;
  Ratio pixel_aspect;
  Span x;
  Span y;
};

// `source` is upright. `frame_aspect` is the shape of an exact size's pixels.
Framing frame_picture(const Layout& source, Ratio pixel_aspect, const SizeRequest& request,
                      Ratio frame_aspect = {});

}  // namespace rushes
