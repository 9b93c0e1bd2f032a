#include <fmt/core.h>

#include <algorithm>

#include "host/backend/self_test.h"
#include "host/codec/native_codec.h"
#include "host/frame/difference.h"
#include "host/frame/footage.h"

namespace rushes {
namespace {

// Returns nullopt if the frame is damaged.
std::optional<Picture> decode_on_cpu(const NativeCodec::Decoder& native, const VideoFormat& format,
                                     const Packet& packet) {
  const std::unique_ptr<FrameDecoder> decoder = native.open(
      {format.codec->layout(format.layout.width, format.layout.height, format.layout.fields)});
  const std::optional<FrameDecoder::Header> header = decoder->start(packet, 1);
  if (!header) return std::nullopt;
  Picture picture = decoder->decode_picture();
  picture.layout = header->layout;
  return decoder->damage().damaged == 0 ? std::optional(picture) : std::nullopt;
}

Packet encode_on_gpu(cuda::Device& gpu, const VideoFormat& format, const Picture& source) {
  const Plan plan(copy_of(format.layout));
  BufferPool pool;
  const auto stream = gpu.open_stream();
  stream->set_outputs({{{.plan = &plan, .encoding = &format}}});
  stream->upload(source);
  stream->render(0, {}, pool);
  stream->wait();
  return stream->take_packet(0);
}

SelfTestResult test_gpu_decoder(cuda::Device& gpu, const std::string& name, std::string_view codec,
                                const Packet& packet, const Picture& expected) {
  const Plan plan(copy_of(expected.layout));
  const Picture decoded = allocate_picture(plan.output);
  const auto stream = gpu.open_stream();
  stream->set_outputs({{{.plan = &plan}}});
  stream->decode(codec, packet, 1);
  stream->render(0, {}, decoded);
  stream->wait();
  const double largest = difference(decoded, expected).largest;
  return {name + " decoding", largest <= 1 && stream->damage().damaged == 0,
          fmt::format("within {} of the CPU's codes", largest)};
}

}  // namespace

std::vector<SelfTestResult> test_codec(cuda::Device* gpu, const Codec& codec, int width, int height,
                                       FieldOrder fields) {
  constexpr double kMinPsnr = 42;
  constexpr double kLeewayDecibels = 0.3;
  const std::string_view id = codec.family->id;
  const NativeCodec::Encoder* encoder = find_native_encoder(codec);
  const NativeCodec::Decoder* decoder = find_native_decoder(id);
  if (encoder == nullptr || decoder == nullptr) return {};
  const std::string name =
      fmt::format("{}{}", codec.name, fields == FieldOrder::Progressive ? "" : " interlaced");
  VideoFormat format{&codec};
  try {
    format.layout = encoder->input_layout(codec, codec.layout(width, height, fields));
  } catch (const Error&) {
    return {};
  }
  const Picture source = SyntheticFootage(format.layout).frame(0);

  const auto judge = [&](const Packet& packet, double min_psnr) {
    const std::optional<Picture> decoded = decode_on_cpu(*decoder, format, packet);
    if (!decoded) return SelfTestResult{name + " encoding", false, "the frame does not decode"};
    const double psnr = difference(source, *decoded).psnr;
    const double share =
        static_cast<double>(packet.size) / static_cast<double>(encoder->frame_bytes(format));
    return SelfTestResult{name + " encoding", psnr >= min_psnr && share <= 1.1,
                          fmt::format("{:.1f} dB at {:.2f} of its rate", psnr, share)};
  };
  BufferPool pool;
  const Packet on_cpu = encoder->open(format)->encode_picture(source, {}, pool);
  const std::optional<Picture> expected = decode_on_cpu(*decoder, format, on_cpu);
  if (gpu == nullptr || !expected) return {judge(on_cpu, kMinPsnr)};

  std::vector<SelfTestResult> results;
  if (std::ranges::count(gpu->encoders(), id) > 0) {
    results.push_back(judge(encode_on_gpu(*gpu, format, source),
                            difference(source, *expected).psnr - kLeewayDecibels));
  }
  if (std::ranges::count(gpu->decoders(), id) > 0)
    results.push_back(test_gpu_decoder(*gpu, name, id, on_cpu, *expected));
  return results;
}

}  // namespace rushes
