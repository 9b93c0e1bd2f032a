#include "host/codec/prores/decoder.h"
#include "host/codec/prores/encoder.h"
#include "host/cpu/targets.h"
#include "host/frame/footage.h"
#include "tests/fuzz/target.h"
#include "tests/host/codec/prores/frames.h"

namespace rushes::fuzz {

std::vector<Bytes> seeds() {
  std::vector<Bytes> frames{one_slice_frame(16, 16, 50, bits("100110 1000 1 1 1 01 1"), {})};
  BufferPool pool;
  for (const int profile : {0, 1, 3, 4}) {
    const prores::EncodingPlan plan(
        {profile, profile == 0 ? 176 : 41, 20, static_cast<FieldOrder>(profile % 3)});
    Layout layout = plan.header.layout();
    layout.depth = prores::kEncoderDepth;
    const Packet packet = prores::Encoder(plan).encode(SyntheticFootage(layout).frame(0), pool);
    frames.emplace_back(packet.data, packet.data + packet.size);
  }
  return frames;
}

bool take(ByteSpan input) {
  // Larger pictures reach no more code, and are only slow.
  constexpr std::size_t kMaxSlices = 200;
  const Packet packet = padded(input);
  prores::ParsedFrame frame;
  if (!prores::parse_frame({packet.data, packet.size}, frame) || frame.slices.size() > kMaxSlices)
    return false;

  // The input's length picks the instruction set and the size.
  static const std::vector<cpu::Target> targets = cpu::targets();
  const cpu::Target& target = targets[input.size() / 3 % targets.size()];
  cpu::restrict_to_target(target.supported ? target.bit : 0);
  const int lowres = 1 << input.size() % 3;

  prores::Decoder decoder;
  decoder.start(frame, packet, lowres);
  for (int y = 0; y < frame.header.height / lowres; y += prores::kMacroblock)
    decoder.decode_band(y, 1);
  decoder.decode_all();
  return decoder.damaged_slices() < std::ssize(frame.slices);
}

}  // namespace rushes::fuzz
