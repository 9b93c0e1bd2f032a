#include "host/dailies/logs/thumbnails.h"

#include <algorithm>
#include <cmath>

#include "host/cpu/band_renderer.h"
#include "io/graphics/jpeg.h"
#include "io/source/frame_sampler.h"

namespace rushes {
namespace {

constexpr int kWidth = 320;
constexpr int kHeight = 180;
constexpr int kWaveformRows = 160;

std::string thumbnail(const OutputPlan& plan, const Picture& source, const Transform& transform) {
  Description description{.source = source.layout,
                          .source_representation = plan.colour.representation,
                          .transform = transform,
                          .output = {.width = kWidth, .height = kHeight, .depth = 8, .rgb = true},
                          .output_representation = {Range::Full}};
  description.framing = frame_picture(source.layout, plan.clip.pixel_aspect,
                                      {SizeRequest::Kind::Exact, kWidth, kHeight, Fit::Pad,
                                       plan.size.desqueeze, plan.size.is_on_its_side});
  const Plan colour_plan(description);
  const Picture small = allocate_picture(colour_plan.output);
  cpu::BandRenderer(colour_plan).render(source, small);

  std::vector<std::uint8_t> rgb;
  for (int y = 0; y < kHeight; ++y) {
    for (int x = 0; x < kWidth; ++x) {
      for (const Plane& plane : small.planes) rgb.push_back(plane.row(y)[x]);
    }
  }
  return encode_jpeg(kWidth, kHeight, rgb);
}

// As a 10-bit code, which is what a waveform monitor would be fed.
double ten_bit_code(double code, const Layout& layout, Range range) {
  if (layout.is_float() || range == Range::Full) return code / layout.max_code() * 1023;
  return std::ldexp(code, 10 - layout.depth);
}

void measure_levels(const OutputPlan& plan, const Picture& source, Thumbnails& thumbnails) {
  const Layout& layout = source.layout;
  const Representation representation = plan.colour.representation;
  const Affine to_codes = codes_to_signal(layout, representation).inverse();
  const auto level_of = [&](double signal) {
    return ten_bit_code(to_codes({signal, signal, signal})[0], layout, representation.range);
  };
  const ColourSpace& space = plan.colour.space;
  const double brightest = space.for_display() ? 1 : space.curve().encode(default_clip(space));
  constexpr double kNearClip = 8;
  const double clipping = std::min(level_of(brightest), 1019.0) - kNearClip;
  thumbnails.grey_ire = (level_of(space.curve().encode(0.18)) - 64) / 8.76;

  std::vector<int> counts(kWidth * kWaveformRows);
  int clipped = 0;
  for (int row = 0; row < kHeight; ++row) {
    for (int column = 0; column < kWidth; ++column) {
      const auto sample = [&](int plane) {
        return source.sample(plane, column * layout.width / kWidth, row * layout.height / kHeight);
      };
      const double luma =
          layout.rgb ? 0.2126 * sample(0) + 0.7152 * sample(1) + 0.0722 * sample(2) : sample(0);
      const double code = ten_bit_code(std::isnan(luma) ? 0 : luma, layout, representation.range);
      clipped += code >= clipping ? 1 : 0;
      const auto level = static_cast<int>(std::clamp(code, 0.0, 1023.0) * kWaveformRows / 1024);
      ++counts[(kWaveformRows - 1 - level) * kWidth + column];
    }
  }
  thumbnails.clipped_share = static_cast<double>(clipped) / (kWidth * kHeight);

  // Dark on white, so that it prints.
  std::vector<std::uint8_t> rgb;
  for (const int count : counts) {
    const double paper = count == 0 ? 1 : 0.8 * std::exp(-count / 5.0);
    for (const double ink : {12, 70, 52})
      rgb.push_back(static_cast<std::uint8_t>(ink + (255 - ink) * paper));
  }
  thumbnails.waveform = encode_jpeg(kWidth, kWaveformRows, rgb);
}

}  // namespace

std::optional<Thumbnails> make_thumbnails(const OutputPlan& plan, FrameRange part) {
  const std::optional<Picture> stored = sample_middle_frame(plan.clip, part);
  if (!stored) return std::nullopt;
  BufferPool pool;
  Picture source = reoriented(*stored, plan.clip.orientation, pool);
  source.layout.fields = FieldOrder::Progressive;
  Thumbnails thumbnails{thumbnail(plan, source, {}),
                        thumbnail(plan, source, plan.description.transform)};
  measure_levels(plan, source, thumbnails);
  return thumbnails;
}

}  // namespace rushes
