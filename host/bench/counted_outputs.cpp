#include "host/bench/counted_outputs.h"

#include <algorithm>

#include "host/base/stopwatch.h"

namespace rushes {
namespace {

bool is_long_gop(const OutputPlan& output) { return !output.format.codec->family->is_intra_only; }

}  // namespace

class CountedOutputs::Counter final : public Writer {
 public:
  explicit Counter(Ratio rate) : group_(LibavEncoder::key_frame_interval(rate, false)) {}

  void write_frame(const OutputPacket& frame) override {
    // Key frames at cuts and flashes are as common in the rest of the clip.
    Sum& sum = frame.is_key && frame.pts % group_ == 0 ? keys_ : others_;
    sum = {sum.bytes + static_cast<double>(frame.packet.size), sum.frames + 1};
  }
  void write_sound(int /*track*/, const Samples& /*samples*/) override {}
  void finish(const Record& /*record*/) override {}

  // A short measurement has more than its share of the regular key frames.
  double bytes_per_frame() const {
    const double key = keys_.bytes / std::max(keys_.frames, 1);
    if (others_.frames == 0) return key;
    const double other = others_.bytes / others_.frames;
    return other + (key - other) / group_;
  }

 private:
  struct Sum {
    double bytes = 0;
    int frames = 0;
  };

  int group_;
  Sum keys_;
  Sum others_;
};

bool has_long_gop_output(const ClipPlan& plan) {
  return std::ranges::any_of(plan.outputs, is_long_gop);
}

CountedOutputs::CountedOutputs(const ClipPlan& plan, int deferred_frames)
    : plan_(plan), deferred_frames_(deferred_frames) {
  for (const OutputPlan& output : plan.outputs) {
    writers_.emplace_back(output.format, output.encoder, [&](const StreamParameters&) {
      auto counter = std::make_unique<Counter>(output.format.rate);
      counters_.push_back(counter.get());
      return counter;
    });
  }
}

int CountedOutputs::frames_held_back() const {
  constexpr int kHeldByX264 = 7;
  return has_long_gop_output(plan_) && deferred_frames_ == 0 ? kHeldByX264 : 0;
}

void CountedOutputs::write(std::span<const OutputFrame> outputs) {
  ++frames_;
  if (outputs.front().empty()) return;
  ++kept_;
  for (std::size_t i = 0; i < writers_.size(); ++i) {
    if (deferred_frames_ == 0 || !is_long_gop(plan_.outputs[i])) {
      writers_[i].write_frame(outputs[i]);
    } else if (kept_ <= deferred_frames_) {
      deferred_.emplace_back(i, outputs[i]);
    }
  }
}

double CountedOutputs::finish() {
  const Stopwatch processor(Stopwatch::kProcessTime);
  for (const auto& [i, frame] : deferred_) writers_[i].write_frame(frame);
  for (OutputWriter& writer : writers_) writer.finish({});
  if (deferred_.empty()) return 0;
  return processor.seconds() / std::min(kept_, deferred_frames_) * kept_ / frames_;
}

std::vector<double> CountedOutputs::bytes_per_frame() const {
  std::vector<double> bytes(counters_.size());
  std::ranges::transform(counters_, bytes.begin(), &Counter::bytes_per_frame);
  return bytes;
}

}  // namespace rushes
