// Older processors overlap the curves of three channels only if their instructions come in turns.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("schedule-insns", "sched-pressure")
#endif

#include "host/cpu/band_renderer.h"

#include <algorithm>
#include <climits>
#include <cstring>
#include <optional>

#include "host/base/bytes.h"
#include "host/colour/reference.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "host/cpu/band_renderer.cpp"
#include <hwy/foreach_target.h>
// The rest is compiled once for each target.
#include <hwy/highway.h>

#include "host/cpu/colour-inl.h"
#include "host/cpu/fetch-inl.h"
#include "host/cpu/store-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::cpu::HWY_NAMESPACE {

using Scratch = BandRenderer::Scratch;

bool in_picture(const Plan& plan, int y) {
  return y >= plan.y.start && y < plan.y.start + plan.y.length;
}

float* pixel_row(const Scratch& scratch, int plane, int row) {
  return scratch.pixels[row * kPlanes + plane];
}

// Brings the source under some output rows to one float for each pixel.
void fetch_rows(const Plan& plan, const Scratch& scratch, const Planes& source, int plane,
                Band rows) {
  const AxisFilter& across = plan.horizontal_for(plane);
  const int source_width = plan.source.plane_width(plane);
  float* destinations[kBandRows];
  for (int i = 0; i < kBandRows; ++i) destinations[i] = pixel_row(scratch, plane, i) + plan.x.start;

  for (int i = 0; i < rows.rows; ++i) {
    const int y = rows.first + i * rows.step;
    if (!in_picture(plan, y)) continue;
    const SourceRow row{source[plane], plan.source.depth, plan.vertical_for(plane),
                        y - plan.y.start};
    switch (across.shape) {
      case AxisFilter::Shape::Copy:
        filter_down(row, across.first[0], plan.x.length, destinations[i]);
        break;
      case AxisFilter::Shape::Double:
        filter_down(row, 0, source_width, scratch.staged[0]);
        double_across(scratch.staged[0], source_width, across.phase, plan.x.length,
                      destinations[i]);
        break;
      case AxisFilter::Shape::Uniform:
        filter_down(row, 0, source_width, scratch.staged[0]);
        slide_across(across.kernel, scratch.staged[0], source_width, plan.x.length,
                     scratch.staged[1], scratch.staged[2], destinations[i]);
        break;
      case AxisFilter::Shape::General:
        filter_down(row, 0, source_width, scratch.staged[i]);
        break;
    }
  }
  if (across.shape == AxisFilter::Shape::General) {
    filter_across(across, scratch.staged, source_width, scratch.columns[0], destinations);
  }
}

// Works out again, in double precision, the pixels that guards flag.
class DoubleFallback {
 public:
  DoubleFallback(const Plan& plan, const Planes& source)
      : plan_(plan), source_{plan.source, source} {}

  const Vector3& pixel(int x, int y) {
    // A flat patch would ask for the same colour over and over.
    const Vector3 codes = reference::resampled(plan_, source_, x, y);
    if (codes != last_codes_) last_result_ = reference::apply(plan_.transform, codes);
    last_codes_ = codes;
    return last_result_;
  }

 private:
  const Plan& plan_;
  Picture source_;
  std::optional<Vector3> last_codes_;
  Vector3 last_result_{};
};

void colour_row(const Plan& plan, const Scratch& scratch, DoubleFallback& fallback, int row,
                int y) {
  const int start = plan.x.start;
  const int length = in_picture(plan, y) ? plan.x.length : 0;
  const auto picture = [&](int plane) { return pixel_row(scratch, plane, row) + start; };
  colour_pixels(plan.ops, picture(0), picture(1), picture(2), length, [&](int x) {
    const Vector3& exact = fallback.pixel(x, y - plan.y.start);
    for (int plane = 0; plane < kPlanes; ++plane)
      picture(plane)[x] = static_cast<float>(exact[plane]);
  });
  for (int plane = 0; plane < kPlanes; ++plane) {
    float* pixels = pixel_row(scratch, plane, row);
    std::fill(pixels, pixels + start, plan.black[plane]);
    std::fill(pixels + start + length, pixels + plan.output.width, plan.black[plane]);
  }
}

// `done` is how many rows of the band lie above these.
void store_rows(const Plan& plan, const Scratch& scratch, int plane, Band rows, int done,
                const Plane& output) {
  const Layout& layout = plan.output;
  if (plane == 0 || layout.chroma_shift_y == 0) {
    for (int i = 0; i < rows.rows; ++i) {
      store_row(plan, plane, pixel_row(scratch, plane, i), rows.first + i * rows.step,
                output.row(done + i));
    }
    return;
  }
  for (int i = 0; 2 * i < rows.rows; ++i) {
    const int y = rows.first / 2 + i;
    const RowPair pair = rows_of_chroma(y, layout.height, layout.interlaced());
    float* upper = pixel_row(scratch, plane, pair.upper - rows.first);
    blend_rows(upper, pixel_row(scratch, plane, pair.lower - rows.first), pair.upper_weight,
               layout.width);
    store_row(plan, plane, upper, y, output.row(done / 2 + i));
  }
}

void render_band(const Plan& plan, const Scratch& scratch, const Planes& source, Band band,
                 const Planes& output) {
  // As few rows at a time as the filters allow, to stay in the first-level cache.
  const bool scales = std::ranges::any_of(plan.horizontal, [](const AxisFilter& filter) {
    return filter.shape == AxisFilter::Shape::General;
  });
  const int group = scales ? kLanes : plan.output.chroma_shift_y > 0 ? 4 : 1;
  DoubleFallback fallback(plan, source);

  for (int done = 0; done < band.rows; done += group) {
    const Band rows{band.first + done * band.step, band.step, std::min(group, band.rows - done)};
    for (int plane = 0; plane < kPlanes; ++plane) fetch_rows(plan, scratch, source, plane, rows);
    for (int i = 0; i < rows.rows; ++i)
      colour_row(plan, scratch, fallback, i, rows.first + i * rows.step);
    for (int plane = 0; plane < kPlanes; ++plane)
      store_rows(plan, scratch, plane, rows, done, output[plane]);
  }
}

}  // namespace rushes::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rushes::cpu {

HWY_EXPORT(render_band);

namespace {
constexpr int kMarginFloats = 96;
}

BandRenderer::Rows::Rows(int count, int width)
    // An odd number of cache lines spreads the rows over the cache's sets.
    : stride_(round_up(width + 2 * kMarginFloats, 32) + 16),
      memory_(allocate_pageable(count * stride_ * sizeof(float))),
      first_(reinterpret_cast<float*>(memory_.get()) + kMarginFloats) {
  std::memset(memory_.get(), 0, count * stride_ * sizeof(float));
}

BandRenderer::BandRenderer(const Plan& plan)
    : plan_(plan),
      scratch_{{kBandRows * kPlanes, plan.output.width},
               {kBandRows, plan.source.width},
               {1, round_up(plan.source.width, kBandRows) * kBandRows}} {}

void BandRenderer::render(const Planes& source, Band band, const Planes& output) {
  HWY_DYNAMIC_DISPATCH(render_band)(plan_, scratch_, source, band, output);
}

void BandRenderer::render(const Picture& source, const Picture& output) {
  for_each_band(output,
                [&](Band band, const Planes& planes) { render(source.planes, band, planes); });
}

std::pair<int, int> BandRenderer::source_rows(Band band) const {
  std::pair<int, int> rows(INT_MAX, -1);
  for (int i = 0; i < band.rows; ++i) {
    const int y = band.first + i * band.step - plan_.y.start;
    if (y < 0 || y >= plan_.y.length) continue;
    const AxisFilter& filter = plan_.vertical[0];
    rows.first = std::min(rows.first, filter.first[y]);
    rows.second = std::max(rows.second, filter.first[y] + (filter.taps - 1) * filter.step);
  }
  return rows;
}

}  // namespace rushes::cpu
#endif
