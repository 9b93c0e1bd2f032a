#include "tests/kernels/executor.h"

#include "host/cpu/targets.h"

#ifdef RUSHES_EMULATED_CUDA
#include "tests/cuda/emulation/emulation.h"
#endif

namespace rushes {

std::vector<std::string> Executor::names() {
#ifdef RUSHES_EMULATED_CUDA
  return {"CUDA-emulated", "CUDA-emulated-reversed"};
#else
  std::vector<std::string> all{"CUDA"};
  for (const cpu::Target& target : cpu::targets()) all.push_back(target.name);
  return all;
#endif
}

Executor::Executor(const std::string& name) {
#ifdef RUSHES_EMULATED_CUDA
  const bool reversed = name.ends_with("reversed");
  emulation::settings() = {reversed, reversed ? emulation::Maths::Down : emulation::Maths::Up};
#endif
  if (name.starts_with("CUDA")) {
    obstacle_ = cuda::find_devices().missing;
    if (!obstacle_.empty()) return;
    device_ = cuda::open_device(0);
    lane_ = device_->open_stream();
  }
  for (const cpu::Target& target : cpu::targets()) {
    if (target.name != name) continue;
    if (target.supported) {
      cpu::restrict_to_target(target.bit);
    } else {
      obstacle_ = "this processor lacks " + name;
    }
  }
}

Executor::~Executor() { cpu::restrict_to_target(0); }

void Executor::set_plan(const Plan& plan) {
  if (lane_) {
    lane_->set_plan(plan, nullptr);
  } else {
    renderer_.emplace(plan);
  }
}

void Executor::run(const Picture& source, const Picture& output) {
  if (!lane_) return renderer_->render(source, output);
  lane_->send(source);
  lane_->fetch(output);
}

void Executor::set_encoding(const prores::EncodingPlan& encoding) {
  if (!lane_) {
    encoder_.emplace(encoding);
    return;
  }
  Layout layout = encoding.header.layout();
  layout.depth = prores::kEncoderDepth;
  lane_->set_plan(copying_.emplace(copy_of(layout)), &encoding);
}

Packet Executor::encode(const Picture& picture) {
  if (!lane_) return encoder_->encode(picture, pool_);
  lane_->send(picture);
  return lane_->fetch_prores(pool_);
}

Executor::Decoded Executor::decode(const Packet& packet, int lowres) {
  if (!prores::parse_frame({packet.data, packet.size}, frame_)) return {};
  const Layout layout = lowres_layout(frame_.header.layout(), lowres);
  if (!lane_) {
    decoder_.start(frame_, packet, lowres);
    Picture picture = decoder_.decode_all();
    picture.layout = layout;
    return {picture, decoder_.damaged_slices()};
  }
  if (!copying_ || copying_->source != layout)
    lane_->set_plan(copying_.emplace(copy_of(layout)), nullptr);
  const Picture picture = take_picture(pool_, layout);
  lane_->send(frame_, packet, lowres);
  lane_->fetch(picture);
  return {picture, lane_->damaged_slices()};
}

}  // namespace rushes
