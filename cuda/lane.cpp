#include "cuda/lane.h"

#include <optional>

#include "cuda/colour_stage.h"

namespace rushes::cuda {
namespace {

class StreamLane final : public Lane {
 public:
  StreamLane(int device, cudaStream_t upload, cudaStream_t download)
      : device_(device), upload_(upload), download_(download) {}

  void set_plan(const Plan& plan) override {
    select_device();
    source_ = DevicePicture(plan.source);
    output_ = DevicePicture(plan.output);
    colour_.emplace(plan, compute_.get());
  }

  void send(const Picture& source) override {
    select_device();
    copy_planes(source_.layout, source.planes, source_.planes, cudaMemcpyHostToDevice, upload_);
    order(upload_, uploaded_, compute_.get());
  }

  void fetch(const Picture& output) override {
    colour_->run(source_.planes, output_.planes, compute_.get());
    order(compute_.get(), computed_, download_);
    copy_planes(output_.layout, output_.planes, output.planes, cudaMemcpyDeviceToHost, download_);
    wait_for(download_, downloaded_);
  }

 private:
  void select_device() const { check(cudaSetDevice(device_), "start"); }

  int device_;
  cudaStream_t upload_;
  cudaStream_t download_;
  Stream compute_ = make_stream();
  Event uploaded_ = make_event();
  Event computed_ = make_event();
  Event downloaded_ = make_event();

  DevicePicture source_;
  DevicePicture output_;
  std::optional<ColourStage> colour_;
};

}  // namespace

std::unique_ptr<Lane> make_lane(int device, cudaStream_t upload, cudaStream_t download) {
  check(cudaSetDevice(device), "start");
  return std::make_unique<StreamLane>(device, upload, download);
}

}  // namespace rushes::cuda
