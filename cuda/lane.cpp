#include "cuda/lane.h"

#include <cstring>
#include <optional>

#include "cuda/colour_stage.h"
#include "cuda/prores_stages.h"
#include "cuda/stamping.h"
#include "host/base/error.h"

namespace rushes::cuda {
namespace {

// What the kernels have to tell the host.
struct Status {
  unsigned damaged_slices;
  unsigned frame_bytes;
};

class StreamLane final : public Lane {
 public:
  StreamLane(int device, cudaStream_t upload, cudaStream_t download)
      : device_(device), upload_(upload), download_(download) {}

  void set_plan(const Plan& plan, const prores::EncodingPlan* encoding) override {
    select_device();
    source_layout_ = plan.source;
    source_.reset();
    output_ = DevicePicture(plan.output);
    colour_.emplace(plan, compute_.get());
    encoder_.reset();
    if (encoding == nullptr) return;
    encoder_.emplace(*encoding, output_, &status_.as<Status>()->frame_bytes, compute_.get());
    usual_packet_bytes_ = encoding->overhead_bytes + encoding->most_bytes;
  }

  void send(const Picture& source) override {
    select_device();
    if (!source_) source_.emplace(source_layout_);
    copy_planes(source_layout_, source.planes, source_->planes, cudaMemcpyHostToDevice, upload_);
    start_computing();
    run_colour(source_->planes);
  }

  void send(const prores::ParsedFrame& frame, const Packet& packet, int reduction) override {
    select_device();
    decoder_.send(frame, packet, reduction, upload_);
    start_computing();
    decoder_.run(&status_.as<Status>()->damaged_slices, compute_.get());
    run_colour(decoder_.planes());
  }

  void send_source_of(const Lane& other) override {
    select_device();
    start_computing();
    run_colour(static_cast<const StreamLane&>(other).last_source_);
  }

  void set_overlay(const Overlay& overlay) override {
    select_device();
    inks_ = overlay.inks;
    if (!overlay.atlas.empty())
      atlas_ = DeviceMemory::copy_of<std::uint8_t>(overlay.atlas, compute_.get());
  }

  void stamp(const StampLayer& stamps) override {
    cuda::stamp(atlas_.as(), inks_, stamps, output_, compute_.get());
    record(coloured_, compute_.get());
  }

  void fetch(const Picture& output) override {
    start_downloading();
    copy_planes(output_.layout, output_.planes, output.planes, cudaMemcpyDeviceToHost, download_);
    wait_for(download_, downloaded_);
  }

  // Its size comes first, so that only the frame itself crosses the bus.
  Packet fetch_prores(BufferPool& pool) override {
    encoder_->run(compute_.get());
    start_downloading();
    wait_for(download_, downloaded_);
    const std::size_t size = status().frame_bytes;
    if (size == 0) throw Error("the GPU had no room for an encoded frame", "Use --backend cpu.");

    const Buffer buffer = pool.take(std::max(size, usual_packet_bytes_) + kPacketPadding);
    check(
        cudaMemcpyAsync(buffer.get(), encoder_->output(), size, cudaMemcpyDeviceToHost, download_),
        "copy a frame");
    std::memset(buffer.get() + size, 0, kPacketPadding);
    wait_for(download_, downloaded_);
    return {buffer, buffer.get(), size};
  }

  int damaged_slices() const override { return static_cast<int>(status().damaged_slices); }

  StageSeconds stage_seconds() const override {
    return {.decode = seconds_between(started_, decoded_),
            .colour = seconds_between(decoded_, coloured_),
            .encode = seconds_between(coloured_, computed_)};
  }

 private:
  void select_device() const { check(cudaSetDevice(device_), "start"); }
  const Status& status() const { return *reinterpret_cast<const Status*>(host_status_.get()); }

  void start_computing() {
    check(cudaMemsetAsync(status_.as(), 0, sizeof(Status), compute_.get()), "clear memory");
    order(upload_, uploaded_, compute_.get());
    record(started_, compute_.get());
  }

  void run_colour(const Planes& source) {
    last_source_ = source;
    record(decoded_, compute_.get());
    colour_->run(source, output_.planes, compute_.get());
    record(coloured_, compute_.get());
  }

  void start_downloading() {
    order(compute_.get(), computed_, download_);
    check(cudaMemcpyAsync(host_status_.get(), status_.as(), sizeof(Status), cudaMemcpyDeviceToHost,
                          download_),
          "report on a frame");
  }

  int device_;
  cudaStream_t upload_;
  cudaStream_t download_;
  Stream compute_ = make_stream();
  Event uploaded_ = make_event();
  Event started_ = make_timed_event();
  Event decoded_ = make_timed_event();
  Event coloured_ = make_timed_event();
  Event computed_ = make_timed_event();
  Event downloaded_ = make_event();
  DeviceMemory status_{sizeof(Status)};
  Buffer host_status_ = allocate_pinned(sizeof(Status));

  Layout source_layout_;
  std::optional<DevicePicture> source_;
  ProResDecodeStage decoder_;
  Planes last_source_;
  std::optional<ColourStage> colour_;
  DeviceMemory atlas_;
  Inks inks_;
  DevicePicture output_;
  std::optional<ProResEncodeStage> encoder_;
  std::size_t usual_packet_bytes_ = 0;
};

}  // namespace

std::unique_ptr<Lane> make_lane(int device, cudaStream_t upload, cudaStream_t download) {
  check(cudaSetDevice(device), "start");
  return std::make_unique<StreamLane>(device, upload, download);
}

}  // namespace rushes::cuda
