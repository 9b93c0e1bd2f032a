#include "cuda/stream_context.h"

#include <algorithm>
#include <deque>

#include "cuda/codec_stages.h"
#include "cuda/colour/blit.h"
#include "cuda/colour/stage.h"

namespace rushes::cuda {
namespace {

enum Timer { kUploaded, kDecoded, kColoured, kEncoded };

const GpuCodec& gpu_codec(std::string_view id) {
  return *std::ranges::find(gpu_codecs(), id, &GpuCodec::id);
}

struct DeviceOutput {
  DeviceOutput(const OutputSetup& setup, Stream& stream)
      : picture(stream.context(), setup.plan->output), colour(*setup.plan, stream) {
    if (setup.encoding != nullptr)
      encoder = gpu_codec(setup.encoding->codec->family->id)
                    .open_encoder(*setup.encoding, picture, stream);
    if (setup.overlay == nullptr) return;
    inks = setup.overlay->inks;
    if (!setup.overlay->atlas.empty()) atlas = stream.upload<std::uint8_t>(setup.overlay->atlas);
  }

  DevicePicture picture;
  ColourStage colour;
  std::unique_ptr<EncodeStage> encoder;
  DeviceMemory atlas;
  Inks inks;
};

class CudaStreamContext final : public StreamContext {
 public:
  CudaStreamContext(std::shared_ptr<Context> context, bool timed)
      : stream_(std::move(context)), timed_(timed) {}
  ~CudaStreamContext() override { stream_.drain(); }

  void set_outputs(std::span<const OutputSetup> outputs) override {
    uploads_.clear();
    outputs_.clear();
    for (const OutputSetup& setup : outputs) outputs_.emplace_back(setup, stream_);
  }

  void upload(const Picture& source) override {
    auto place = std::ranges::find(uploads_, source.layout, &DevicePicture::layout);
    if (place == uploads_.end()) place = uploads_.emplace(place, stream_.context(), source.layout);
    copy_planes(source.layout, source.planes, place->planes, cudaMemcpyHostToDevice, stream_.get());
    take_from_device({place->layout, place->planes});
  }

  void take_from_device(const Picture& source) override {
    source_ = source.planes;
    was_decoded_ = false;
    record(kUploaded);
    record(kDecoded);
  }

  void decode(std::string_view codec, const Packet& packet, int lowres) override {
    if (!decoder_) decoder_ = gpu_codec(codec).open_decoder(stream_);
    decoder_->upload(packet, lowres, stream_);
    record(kUploaded);
    source_ = decoder_->decode(stream_);
    was_decoded_ = true;
    record(kDecoded);
  }

  void render(std::size_t output, std::span<const BlitLayer> blits, const Picture& into) override {
    const DevicePicture& picture = run_colour(outputs_[output], blits);
    record(kEncoded);
    copy_planes(picture.layout, picture.planes, into.planes, cudaMemcpyDeviceToHost, stream_.get());
  }

  void render(std::size_t output, std::span<const BlitLayer> blits, BufferPool& into) override {
    run_colour(outputs_[output], blits);
    outputs_[output].encoder->encode(stream_);
    record(kEncoded);
    outputs_[output].encoder->download(into, stream_);
  }

  void wait() override { stream_.wait(); }

  Packet take_packet(std::size_t output) override {
    return outputs_[output].encoder->take_packet(stream_);
  }

  SliceDamage damage() const override { return was_decoded_ ? decoder_->damage() : SliceDamage(); }

  StageSeconds stage_seconds() const override {
    if (!timed_) return {};
    return {.decode = stream_.seconds_between(kUploaded, kDecoded),
            .colour = stream_.seconds_between(kDecoded, kColoured),
            .encode = stream_.seconds_between(kColoured, kEncoded)};
  }

 private:
  void record(Timer timer) {
    if (timed_) stream_.record(timer);
  }

  const DevicePicture& run_colour(const DeviceOutput& output, std::span<const BlitLayer> blits) {
    output.colour.run(source_, output.picture.planes, stream_.get());
    for (const BlitLayer& layer : blits)
      blit(output.atlas.as(), output.inks, layer, output.picture, stream_.get());
    record(kColoured);
    return output.picture;
  }

  Stream stream_;
  bool timed_;
  // There is one for each layout, since one output may take a field and another the frame.
  std::vector<DevicePicture> uploads_;
  std::unique_ptr<DecodeStage> decoder_;
  Planes source_;
  bool was_decoded_ = false;
  std::deque<DeviceOutput> outputs_;
};

}  // namespace

std::unique_ptr<StreamContext> make_stream_context(std::shared_ptr<Context> context, bool timed) {
  return std::make_unique<CudaStreamContext>(std::move(context), timed);
}

std::size_t estimate_stream_bytes(std::span<const OutputSetup> outputs, std::string_view codec,
                                  int lowres) {
  std::size_t buffers = 0;
  std::vector<Layout> sources;
  for (const OutputSetup& output : outputs) {
    const Plan& plan = *output.plan;
    buffers += ColourStage::bytes(plan) + DevicePicture::bytes(plan.output);
    if (output.encoding != nullptr)
      buffers += gpu_codec(output.encoding->codec->family->id).encoder_bytes(*output.encoding);
    if (std::ranges::count(sources, plan.source) > 0) continue;
    sources.push_back(plan.source);
    buffers += codec.empty() ? DevicePicture::bytes(plan.source)
                             : gpu_codec(codec).decoder_bytes(plan.source, lowres);
  }
  // The rest is filters, tables of slices and the glyphs of burn-ins.
  return buffers + buffers / 16;
}

}  // namespace rushes::cuda
