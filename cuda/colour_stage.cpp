#include "cuda/colour_stage.h"

#include <vector>

namespace rushes::cuda {
namespace {

bool copies_in_place(const AxisFilter& filter) {
  return filter.shape == AxisFilter::Shape::Copy && filter.first[0] == 0;
}

bool needs_resampling(const Plan& plan) {
  const AxisFilter& chroma = plan.horizontal[1];
  return plan.x.start != 0 || plan.y.start != 0 || plan.x.length != plan.output.width ||
         plan.y.length != plan.output.height || !copies_in_place(plan.horizontal[0]) ||
         !copies_in_place(plan.vertical[0]) ||
         !(copies_in_place(chroma) || chroma.shape == AxisFilter::Shape::Double);
}

// Tap by tap, so that neighbouring threads read neighbouring weights.
std::vector<float> by_tap(const AxisFilter& filter) {
  const std::size_t outputs = filter.first.size();
  std::vector<float> weights(filter.weights.size());
  for (std::size_t i = 0; i < weights.size(); ++i) {
    weights[i % filter.taps * outputs + i / filter.taps] = filter.weights[i];
  }
  return weights;
}

}  // namespace

ColourStage::Filter::Filter(const AxisFilter& filter, cudaStream_t stream)
    : first(DeviceMemory::copy_of<int>(filter.first, stream)),
      weights(DeviceMemory::copy_of<float>(by_tap(filter), stream)),
      table{first.as<int>(), weights.as<float>(), static_cast<int>(filter.first.size()),
            filter.taps, filter.step} {}

ColourStage::ColourStage(const Plan& plan, cudaStream_t stream)
    : plan_(plan),
      ops_(plan.ops),
      resamples_(needs_resampling(plan)),
      horizontal_{{{plan.horizontal[0], stream}, {plan.horizontal[1], stream}}},
      vertical_{{{plan.vertical[0], stream}, {plan.vertical[1], stream}}} {
  for (Op& op : std::span(ops_.ops, ops_.count)) {
    if (op.kind != Op::Kind::Table1D && op.kind != Op::Kind::Table3D) continue;
    const std::size_t size = op.table.size;
    const std::size_t count = op.kind == Op::Kind::Table1D ? 3 * size : size * size * size;
    op.table.entries =
        tables_.emplace_back(DeviceMemory::copy_of<step::Entry>({op.table.entries, count}, stream))
            .as<step::Entry>();
  }
  if (!resamples_) return;
  filtered_down_ = DevicePicture({.width = plan.source.width,
                                  .height = plan.y.length,
                                  .depth = kFloatDepth,
                                  .chroma_shift_x = plan.source.chroma_shift_x});
  resampled_ = DevicePicture(
      {.width = plan.output.width, .height = plan.output.height, .depth = kFloatDepth});
}

void ColourStage::run(const Planes& source, const Planes& output, cudaStream_t stream) const {
  for (int plane = 0; resamples_ && plane < kPlanes; ++plane) {
    const int kind = plane == 0 ? 0 : 1;
    const Plane& between = filtered_down_.planes[plane];
    filter_down({source[plane], plan_.source.depth, plan_.source.plane_width(plane),
                 vertical_[kind].table, between},
                stream);
    Plane picture = resampled_.planes[plane];
    picture.data = picture.row(plan_.y.start) + plan_.x.start * sizeof(float);
    filter_across({between, plan_.y.length, horizontal_[kind].table, picture}, stream);
  }

  const AxisFilter& chroma = plan_.horizontal[1];
  convert_colour({.source = resamples_ ? resampled_.planes : source,
                  .source_depth = resamples_ ? kFloatDepth : plan_.source.depth,
                  .chroma_rows = resamples_ ? FilterTable{} : vertical_[1].table,
                  .doubled_chroma_width = !resamples_ && chroma.shape == AxisFilter::Shape::Double
                                              ? plan_.source.plane_width(1)
                                              : 0,
                  .chroma_phase = chroma.phase,
                  .ops = ops_,
                  .x = plan_.x,
                  .y = plan_.y,
                  .black = plan_.black,
                  .chroma_side_weight = plan_.chroma_side_weight,
                  .dither = plan_.dither,
                  .layout = plan_.output,
                  .output = output},
                 stream);
}

}  // namespace rushes::cuda
