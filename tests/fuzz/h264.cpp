// A frame must be libavcodec's in every sample, or be left to it.

#include <cstdio>
#include <cstdlib>

#include "host/codec/h264/format/stream.h"
#include "host/cpu/targets.h"
#include "tests/fuzz/target.h"
#include "tests/reference/h264/decoder.h"
#include "tests/reference/h264/judge.h"
#include "tests/reference/h264/random_stream.h"

namespace rushes::fuzz {

using namespace h264::reference;

Stream seeds() {
  Random random(1);
  Stream frames;
  for (const h264::Shape& shape : {h264::Shape{5, 2, 10, true}, {2, 3, 8, false}}) {
    for (auto& frame : random_stream(shape, 6, random)) frames.push_back(std::move(frame));
  }
  return frames;
}

bool take(ByteSpan input) {
  // Larger pictures reach no more code, and are only slow.
  constexpr int kMaxMacroblocks = 100;
  const Stream stream{{input.begin(), input.end()}};
  Layout layout;
  try {
    const std::vector<h264::Slice> slices = h264::StreamParser().read_frame(stream[0]);
    const h264::SequenceSet& sequence = *slices.front().picture->sequence;
    if (sequence.shape.macroblocks() > kMaxMacroblocks) return false;
    layout = layout_of(sequence);
  } catch (const h264::Obstacle&) {
    return false;
  }

  // The input's length picks the instruction set.
  static const std::vector<cpu::Target> targets = cpu::targets();
  const cpu::Target& target = targets[input.size() % targets.size()];
  cpu::restrict_to_target(target.supported ? target.bit : 0);

  const Picture found = decode_in_lanes(stream, layout).front();
  if (!found.owner) return false;
  const std::vector<Picture> expected = decode_with_libav(stream);
  const std::string difference = expected.size() != 1 ? "libavcodec finds it damaged"
                                                      : first_difference(found, expected.front());
  if (difference.empty()) return true;
  std::fprintf(stderr, "%s\n", difference.c_str());
  std::abort();
}

}  // namespace rushes::fuzz
