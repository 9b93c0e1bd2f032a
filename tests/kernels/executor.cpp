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
  emulation::set_reversed(name.ends_with("reversed"));
#endif
  if (name.starts_with("CUDA")) {
    obstacle_ = cuda::survey().missing;
    if (!obstacle_.empty()) return;
    device_ = cuda::open_device(0);
    lane_ = device_->open_lane();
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
    lane_->set_plan(plan);
  } else {
    renderer_.emplace(plan);
  }
}

void Executor::run(const Picture& source, const Picture& output) {
  if (!lane_) return renderer_->render(source, output);
  lane_->send(source);
  lane_->fetch(output);
}

}  // namespace rushes
