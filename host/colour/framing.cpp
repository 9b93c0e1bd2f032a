#include "host/colour/framing.h"

#include <algorithm>
#include <cmath>

#include "host/base/bytes.h"

namespace rushes {
namespace {

int nearest_even(double value) { return std::max(2, 2 * static_cast<int>(std::lround(value / 2))); }

// Bars start and end on even pixels, so that they share no chroma sample or field pair with the
// picture.
Span padded(int room, double share) {
  if (room * (1 - share) < 1) return {.length = room};
  const int length = std::min(nearest_even(room * share), room);
  return {.start = (room - length) / 4 * 2, .length = length};
}

// Whole source pixels are kept where they can be, so that a crop without scaling stays sharp.
Span cropped(int room, int source_pixels, double share) {
  const double margin = std::floor(source_pixels * (1 - share) / 4 + 1e-6) * 2;
  return {.source_start = margin / source_pixels, .source_length = share, .length = room};
}

}  // namespace

Framing frame_picture(const Layout& source, Ratio pixel_aspect, const SizeRequest& request,
                      Ratio frame_aspect) {
  const double wider = request.is_on_its_side ? 1 : request.desqueeze;
  const double higher = request.is_on_its_side ? request.desqueeze : 1;
  // A file that is already marked with this squeeze is not squeezed twice.
  if (request.desqueeze != 1 && std::abs(pixel_aspect.value() * higher / wider - 1) < 0.001)
    pixel_aspect = {1, 1};

  Framing framing{request.width, request.height, frame_aspect};
  if (request.kind != SizeRequest::Kind::Exact) {
    const int divisor = request.kind == SizeRequest::Kind::Half ? 2 : 1;
    const auto side = [&](int pixels, double stretch) {
      return stretch == 1 ? divide_up(pixels, divisor) : nearest_even(pixels * stretch / divisor);
    };
    framing = {side(source.width, wider), side(source.height, higher), pixel_aspect};
  }
  framing.x.length = framing.width;
  framing.y.length = framing.height;
  if (request.kind != SizeRequest::Kind::Exact || request.fit == Fit::Stretch) return framing;

  // Above 1, the source is wider than the frame.
  const double excess = source.width * wider * pixel_aspect.value() / (source.height * higher) *
                        framing.height / framing.width / frame_aspect.value();
  if (request.fit == Fit::Pad) {
    if (excess > 1) framing.y = padded(framing.height, 1 / excess);
    if (excess < 1) framing.x = padded(framing.width, excess);
  } else {
    if (excess > 1) framing.x = cropped(framing.width, source.width, 1 / excess);
    if (excess < 1) framing.y = cropped(framing.height, source.height, excess);
  }
  return framing;
}

}  // namespace rushes
