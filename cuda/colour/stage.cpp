#include "cuda/colour/stage.h"

#include <bit>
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

Layout filtered_down_layout(const Plan& plan) {
  return {.width = plan.source.width,
          .height = plan.y.length,
          .depth = kFloatDepth,
          .chroma_shift_x = plan.source.chroma_shift_x};
}

Layout resampled_layout(const Plan& plan) {
  return {.width = plan.output.width, .height = plan.output.height, .depth = kFloatDepth};
}

// The first sample of each output, and then the weights. These go tap by tap, so that neighbouring
// threads read neighbouring weights.
std::vector<int> words_of(const AxisFilter& filter) {
  const std::size_t outputs = filter.first.size();
  std::vector<int> words = filter.first;
  words.resize(outputs + filter.weights.size());
  for (std::size_t i = 0; i < filter.weights.size(); ++i)
    words[(1 + i % filter.taps) * outputs + i / filter.taps] =
        std::bit_cast<int>(filter.weights[i]);
  return words;
}

}  // namespace

ColourStage::Filter::Filter(const AxisFilter& filter, Stream& stream)
    : memory(stream.upload<int>(words_of(filter))),
      table{memory.as<int>(), memory.as<float>() + filter.first.size(),
            static_cast<int>(filter.first.size()), filter.taps, filter.step} {}

ColourStage::ColourStage(const Plan& plan, Stream& stream)
    : plan_(plan),
      ops_(plan.ops),
      resamples_(needs_resampling(plan)),
      horizontal_{{{plan.horizontal[0], stream}, {plan.horizontal[1], stream}}},
      vertical_{{{plan.vertical[0], stream}, {plan.vertical[1], stream}}} {
  std::vector<Op<double>> exact_ops(ops_.count);
  for (int i = 0; i < ops_.count; ++i) {
    Op<float>& op = ops_.ops[i];
    exact_ops[i] = lowered_exactly(plan.transform, i);
    if (op.table_entries() == 0) continue;
    const std::span entries(op.table.entries, op.table_entries());
    op.table.entries = tables_.emplace_back(stream.upload<step::Entry>(entries)).as<step::Entry>();
    if (exact_ops[i].table_entries() > 0) exact_ops[i].table.entries = op.table.entries;
  }
  if (ops_.guard_count > 0 && ops_.count > 0) exact_ops_ = stream.upload<Op<double>>(exact_ops);
  if (!resamples_) return;
  filtered_down_ = DevicePicture(stream.context(), filtered_down_layout(plan));
  resampled_ = DevicePicture(stream.context(), resampled_layout(plan));
}

std::size_t ColourStage::bytes(const Plan& plan) {
  std::size_t total = plan.ops.count * sizeof(Op<double>);
  for (int i = 0; i < plan.ops.count; ++i)
    total += plan.ops.ops[i].table_entries() * sizeof(step::Entry);
  if (!needs_resampling(plan)) return total;
  return total + DevicePicture::bytes(filtered_down_layout(plan)) +
         DevicePicture::bytes(resampled_layout(plan));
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
                  .exact = {source,
                            plan_.source.depth,
                            {horizontal_[0].table, horizontal_[1].table},
                            {vertical_[0].table, vertical_[1].table},
                            exact_ops_.as<Op<double>>()},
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
