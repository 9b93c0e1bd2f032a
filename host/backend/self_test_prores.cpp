#include <fmt/core.h>

#include "host/backend/self_test.h"
#include "host/codec/prores/decoder.h"
#include "host/codec/prores/encoder.h"
#include "host/frame/difference.h"
#include "host/frame/footage.h"

namespace rushes {
namespace {

// Nothing if the frame is damaged.
std::optional<Picture> decode_on_cpu(const Packet& packet) {
  prores::ParsedFrame frame;
  if (!prores::parse_frame({packet.data, packet.size}, frame)) return std::nullopt;
  prores::Decoder decoder;
  decoder.start(frame, packet, 1);
  const Picture& picture = decoder.decode_all();
  return decoder.damaged_slices() == 0 ? std::optional(picture) : std::nullopt;
}

SelfTestResult test_gpu_decoder(cuda::Device& gpu, const std::string& name, const Packet& packet,
                                const Picture& expected) {
  prores::ParsedFrame frame;
  prores::parse_frame({packet.data, packet.size}, frame);
  const Plan plan(copy_of(frame.header.layout()));
  const Picture decoded = allocate_picture(plan.output);
  const auto stream = gpu.open_stream();
  stream->set_plan(plan, nullptr);
  stream->send(frame, packet, 1);
  stream->fetch(decoded);
  const double largest = difference(decoded, expected).largest;
  return {name + " decoding", largest <= 1 && stream->damaged_slices() == 0,
          fmt::format("within {} of the CPU's codes", largest)};
}

}  // namespace

std::vector<SelfTestResult> test_prores(cuda::Device* gpu, const Codec& codec, int width,
                                        int height, FieldOrder fields) {
  constexpr double kMinPsnr = 42;
  constexpr double kLeewayDecibels = 0.3;
  const std::string name =
      fmt::format("{}{}", codec.name, fields == FieldOrder::Progressive ? "" : " interlaced");
  Layout layout = codec.layout(width, height, fields);
  layout.depth = prores::kEncoderDepth;
  const Picture source = SyntheticFootage(layout).frame(0);
  const prores::EncodingPlan encoding({codec.profile, width, height, fields});
  BufferPool pool;

  const auto judge = [&](const Packet& packet, const std::optional<Picture>& decoded,
                         double min_psnr) {
    if (!decoded) return SelfTestResult{name + " encoding", false, "the frame does not decode"};
    const double psnr = difference(source, *decoded).psnr;
    const double share = static_cast<double>(packet.size) /
                         static_cast<double>(encoding.target_bytes + encoding.overhead_bytes);
    return SelfTestResult{name + " encoding", psnr >= min_psnr && share <= 1.1,
                          fmt::format("{:.1f} dB at {:.2f} of its rate", psnr, share)};
  };
  const Packet on_cpu = prores::Encoder(encoding).encode(source, pool);
  const std::optional<Picture> expected = decode_on_cpu(on_cpu);
  if (gpu == nullptr || !expected) return {judge(on_cpu, expected, kMinPsnr)};

  const Plan plan(copy_of(layout));
  const auto stream = gpu->open_stream();
  stream->set_plan(plan, &encoding);
  stream->send(source);
  const Packet on_gpu = stream->fetch_prores(pool);
  return {
      judge(on_gpu, decode_on_cpu(on_gpu), difference(source, *expected).psnr - kLeewayDecibels),
      test_gpu_decoder(*gpu, name, on_cpu, *expected)};
}

}  // namespace rushes
