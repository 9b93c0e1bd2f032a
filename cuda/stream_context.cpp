#include "cuda/stream_context.h"

#include <cstring>
#include <optional>

#include "cuda/colour/blit.h"
#include "cuda/colour/stage.h"
#include "cuda/prores/stages.h"

namespace rushes::cuda {
namespace {

// What the kernels have to tell the host.
struct Status {
  unsigned damaged_slices;
  unsigned frame_bytes;
};

enum Timer { kUploaded, kDecoded, kColoured, kEncoded };

class CudaStreamContext final : public StreamContext {
 public:
  CudaStreamContext(std::shared_ptr<Context> context, bool timed)
      : stream_(std::move(context)), timed_(timed) {}
  ~CudaStreamContext() override { stream_.drain(); }

  void set_plan(const Plan& plan, const prores::EncodingPlan* encoding) override {
    source_layout_ = plan.source;
    source_.reset();
    encoder_.reset();
    colour_.reset();
    output_ = {};
    output_ = DevicePicture(stream_.context(), plan.output);
    colour_.emplace(plan, stream_);
    if (encoding == nullptr) return;
    encoder_.emplace(*encoding, output_, &status_.as<Status>()->frame_bytes, stream_);
    usual_packet_bytes_ = encoding->overhead_bytes + encoding->max_bytes;
  }

  void send(const Picture& source) override {
    if (!source_) source_.emplace(stream_.context(), source_layout_);
    copy_planes(source_layout_, source.planes, source_->planes, cudaMemcpyHostToDevice,
                stream_.get());
    start_computing();
    run_colour(source_->planes);
  }

  void send(const prores::ParsedFrame& frame, const Packet& packet, int lowres) override {
    decoder_.send(frame, packet, lowres, stream_);
    start_computing();
    decoder_.run(&status_.as<Status>()->damaged_slices, stream_);
    run_colour(decoder_.planes());
  }

  void send_source_of(const StreamContext& other) override {
    start_computing();
    run_colour(static_cast<const CudaStreamContext&>(other).last_source_);
  }

  void set_overlay(const Overlay& overlay) override {
    inks_ = overlay.inks;
    if (!overlay.atlas.empty()) atlas_ = stream_.upload<std::uint8_t>(overlay.atlas);
  }

  void blit(const BlitLayer& blits) override {
    cuda::blit(atlas_.as(), inks_, blits, output_, stream_.get());
    record(kColoured);
  }

  void fetch(const Picture& output) override {
    record(kEncoded);
    copy_planes(output_.layout, output_.planes, output.planes, cudaMemcpyDeviceToHost,
                stream_.get());
    wait_for_status();
  }

  // Asking for the size first would cost a second wait, so the most that rate control allows is
  // fetched with it. Only noise that is too rich for the coarsest scale takes more.
  Packet fetch_prores(BufferPool& pool) override {
    encoder_->run(stream_);
    record(kEncoded);
    Buffer buffer = pool.take(usual_packet_bytes_ + kPacketPadding);
    stream_.download(buffer.get(), encoder_->output(), usual_packet_bytes_);
    wait_for_status();

    const std::size_t size = status().frame_bytes;
    if (size == 0) throw Fault(Fault::Kind::Unsuited, "the GPU had no room for an encoded frame");
    if (size > usual_packet_bytes_) {
      buffer = pool.take(size + kPacketPadding);
      stream_.download(buffer.get(), encoder_->output(), size);
      stream_.wait();
    }
    std::memset(buffer.get() + size, 0, kPacketPadding);
    return {buffer, buffer.get(), size};
  }

  int damaged_slices() const override { return static_cast<int>(status().damaged_slices); }

  StageSeconds stage_seconds() const override {
    if (!timed_) return {};
    return {.decode = stream_.seconds_between(kUploaded, kDecoded),
            .colour = stream_.seconds_between(kDecoded, kColoured),
            .encode = stream_.seconds_between(kColoured, kEncoded)};
  }

 private:
  const Status& status() const { return *reinterpret_cast<const Status*>(host_status_.get()); }

  void record(Timer timer) {
    if (timed_) stream_.record(timer);
  }

  void start_computing() {
    stream_.clear(status_.as(), sizeof(Status));
    record(kUploaded);
  }

  void run_colour(const Planes& source) {
    last_source_ = source;
    record(kDecoded);
    colour_->run(source, output_.planes, stream_.get());
    record(kColoured);
  }

  void wait_for_status() {
    stream_.download(host_status_.get(), status_.as(), sizeof(Status));
    stream_.wait();
  }

  Stream stream_;
  bool timed_;
  DeviceMemory status_ = stream_.context().allocate(sizeof(Status));
  Buffer host_status_ = stream_.context().allocate_pinned(sizeof(Status));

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

std::unique_ptr<StreamContext> make_stream_context(std::shared_ptr<Context> context, bool timed) {
  return std::make_unique<CudaStreamContext>(std::move(context), timed);
}

std::size_t estimate_stream_bytes(const Plan& plan, const prores::EncodingPlan* encoding,
                                  StreamSource source, int lowres) {
  const std::size_t input = source == StreamSource::ProRes
                                ? ProResDecodeStage::bytes(plan.source, lowres)
                            : source == StreamSource::Picture ? DevicePicture::bytes(plan.source)
                                                              : 0;
  const std::size_t buffers = input + ColourStage::bytes(plan) + DevicePicture::bytes(plan.output) +
                              (encoding != nullptr ? ProResEncodeStage::bytes(*encoding) : 0);
  // The rest is filters, tables of slices and the glyphs of burn-ins.
  return buffers + buffers / 16;
}

}  // namespace rushes::cuda
