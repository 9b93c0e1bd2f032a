#include "host/pipeline/frame_converter.h"

namespace rushes {

FrameConverter::FrameConverter(const Job& job, const Backend& backend, Pools pools)
    : job_(job), pools_(std::move(pools)), lane_(backend.gpu ? backend.gpu->open_lane() : nullptr) {
  if (codes_frames_alone(*job.format.codec)) encoder_.emplace(job.format);
}

// A stream may change its size or sampling on the way. Framing is in fractions of the source, so
// the new picture lands where the old one did.
void FrameConverter::plan_for(const Layout& source) {
  if (plan_ && plan_->source == source) return;
  Description description = job_.description;
  description.source = source;
  plan_.emplace(description);
  if (lane_) {
    lane_->set_plan(*plan_);
  } else {
    renderer_.emplace(*plan_);
  }
}

OutputFrame FrameConverter::convert(const SourceFrame& source) {
  const Picture upright = reoriented(source.picture, job_.clip.orientation, pools_.upright);
  plan_for(upright.layout);
  const Picture output = take_picture(pools_.output, plan_->output);
  if (lane_) {
    lane_->send(upright);
    lane_->fetch(output);
  } else {
    renderer_->render(upright, output);
  }
  return encoder_ ? OutputFrame{.packet = encoder_->encode(output)}
                  : OutputFrame{.picture = output};
}

}  // namespace rushes
