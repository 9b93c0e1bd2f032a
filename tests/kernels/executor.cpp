#include "tests/kernels/executor.h"

#include <algorithm>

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
    stream_ = device_->open_stream();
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
  if (stream_) {
    stream_->set_outputs({{{.plan = &plan}}});
  } else {
    renderer_.emplace(plan);
  }
}

void Executor::run(const Picture& source, const Picture& output) {
  if (!stream_) return renderer_->render(source, output);
  stream_->upload(source);
  stream_->render(0, {}, output);
  stream_->wait();
}

Layout Executor::set_encoding(const Codec& codec, int width, int height, FieldOrder fields) {
  const NativeCodec::Encoder& native = *find_native_encoder(codec);
  format_ = {&codec, native.input_layout(codec, codec.layout(width, height, fields))};
  if (stream_) {
    stream_->set_outputs(
        {{{.plan = &copying_.emplace(copy_of(format_.layout)), .encoding = &format_}}});
  } else {
    encoder_ = native.open(format_);
  }
  return format_.layout;
}

Packet Executor::encode(const Picture& picture) {
  if (!stream_) return encoder_->encode_picture(picture, {}, pool_);
  stream_->upload(picture);
  stream_->render(0, {}, pool_);
  stream_->wait();
  return stream_->take_packet(0);
}

Executor::Decoded Executor::decode(const Packet& packet, int lowres, std::string_view codec) {
  if (!decoder_) decoder_ = find_native_decoder(codec)->open({});
  const std::optional<FrameDecoder::Header> header = decoder_->start(packet, lowres);
  if (!header) return {};
  const Layout layout = lowres_layout(header->layout, lowres);
  if (!stream_ || std::ranges::count(device_->decoders(), codec) == 0) {
    Picture picture = decoder_->decode_picture();
    picture.layout = layout;
    return {picture, decoder_->damage().damaged};
  }
  if (!copying_ || copying_->source != layout) set_plan(copying_.emplace(copy_of(layout)));
  const Picture picture = take_picture(pool_, layout);
  stream_->decode(codec, packet, lowres);
  stream_->render(0, {}, picture);
  stream_->wait();
  return {picture, stream_->damage().damaged};
}

}  // namespace rushes
