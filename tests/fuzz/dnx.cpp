#include "host/codec/dnx/decoder.h"
#include "host/codec/dnx/encoder.h"
#include "host/cpu/targets.h"
#include "host/frame/footage.h"
#include "tests/fuzz/target.h"
#include "tests/host/codec/packets.h"

namespace rushes::fuzz {

std::vector<Bytes> seeds() {
  std::vector<Bytes> frames;
  BufferPool pool;
  for (const char* id : {"dnxhr-lb", "dnxhr-hq", "dnxhr-hqx", "dnxhr-444"}) {
    const Codec& codec = codec_named(id);
    VideoFormat format{&codec, codec.layout(90, 20, FieldOrder::Progressive)};
    format.layout.depth = dnx::kEncoderDepth;
    const Packet packet =
        dnx::Encoder(format).encode_picture(SyntheticFootage(format.layout).frame(0), {}, pool);
    frames.emplace_back(packet.data, packet.data + packet.size);
  }
  // A frame of two fields is two such units, and only one byte of a header says so.
  constexpr int kFieldAt = 5;
  Bytes fields = frames[0];
  fields.insert(fields.end(), frames[0].begin(), frames[0].end());
  fields[kFieldAt] = 2;
  fields[frames[0].size() + kFieldAt] = 3;
  frames.push_back(fields);
  return frames;
}

bool take(ByteSpan input) {
  // Larger pictures reach no more code, and are only slow.
  constexpr int kMaxMacroblocks = 400;
  const Packet packet = padded(input);
  dnx::ParsedUnit unit;
  if (!dnx::parse_unit({packet.data, packet.size}, unit) ||
      unit.header.shape.rows() * unit.header.shape.columns() > kMaxMacroblocks)
    return false;

  // The input's length picks the instruction set.
  static const std::vector<cpu::Target> targets = cpu::targets();
  const cpu::Target& target = targets[input.size() % targets.size()];
  cpu::restrict_to_target(target.supported ? target.bit : 0);

  dnx::Decoder decoder(FieldOrder::Progressive);
  const std::optional<FrameDecoder::Header> header = decoder.start(packet, 1);
  if (!header) return false;
  const int step = header->layout.interlaced() ? 2 : 1;
  for (int y = 0; y < header->layout.height; y += dnx::kMacroblock * step)
    decoder.decode_rows(y, step, y + (dnx::kMacroblock - 1) * step, true);
  decoder.decode_picture();
  return decoder.damage().damaged < unit.header.shape.rows() * step;
}

}  // namespace rushes::fuzz
