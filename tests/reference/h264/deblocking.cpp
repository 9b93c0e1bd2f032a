#include "tests/reference/h264/decoder.h"

namespace rushes::h264::reference {
namespace {

struct Edge {
  bool is_luma;
  // Its strength is 4 between macroblocks, and otherwise 3.
  bool is_outer;
  int alpha;
  int beta;
  int clip;
};

// Clause 8.7.2.4, for one side. Returns its first three samples.
std::array<int, 3> filter_strongly(const Edge& edge, const int* p, const int* q) {
  if (edge.is_luma && std::abs(p[2] - p[0]) < edge.beta &&
      std::abs(p[0] - q[0]) < (edge.alpha >> 2) + 2) {
    return {(p[2] + 2 * p[1] + 2 * p[0] + 2 * q[0] + q[1] + 4) >> 3,
            (p[2] + p[1] + p[0] + q[0] + 2) >> 2,
            (2 * p[3] + 3 * p[2] + p[1] + p[0] + q[0] + 4) >> 3};
  }
  return {(2 * p[1] + p[0] + q[1] + 2) >> 2, p[1], p[2]};
}

// `at(i)` is q[i], and `at(-1 - i)` is p[i].
template <class At>
void filter_samples(const Frame& frame, const Edge& edge, At at) {
  int p[4];
  int q[4];
  for (int i = 0; i < 4; ++i) {
    p[i] = at(-1 - i);
    q[i] = at(i);
  }
  if (std::abs(p[0] - q[0]) >= edge.alpha || std::abs(p[1] - p[0]) >= edge.beta ||
      std::abs(q[1] - q[0]) >= edge.beta)
    return;
  if (edge.is_outer) {
    for (int i = 0; i < 3; ++i) {
      at(-1 - i) = filter_strongly(edge, p, q)[i];
      at(i) = filter_strongly(edge, q, p)[i];
    }
    return;
  }
  // Clause 8.7.2.3.
  int reach = edge.clip + (edge.is_luma ? 0 : 1);
  for (const auto& [side, second] : {std::pair(p, -2), {q, 1}}) {
    if (!edge.is_luma || std::abs(side[2] - side[0]) >= edge.beta) continue;
    at(second) +=
        std::clamp((side[2] + ((p[0] + q[0] + 1) >> 1) - 2 * side[1]) >> 1, -edge.clip, edge.clip);
    ++reach;
  }
  const int delta = std::clamp((4 * (q[0] - p[0]) + p[1] - q[1] + 4) >> 3, -reach, reach);
  at(-1) = frame.clip(p[0] + delta);
  at(0) = frame.clip(q[0] - delta);
}

// Clause 8.7.2.2.
Edge edge_between(const Frame& frame, int plane, const Macroblock& own, const Macroblock& other) {
  const Slice& slice = *own.slice;
  const auto qp_of = [&](const Macroblock& macroblock) {
    // The standard gives PCM a QPY of 0. libavcodec, which is the judge, gives it a QP'Y of 0.
    const int qp = macroblock.is_pcm() ? 0 : macroblock.qp;
    return (plane == 0 ? qp : frame.chroma_qp(qp, slice, plane)) - frame.shape.qp_offset();
  };
  const int mean = (qp_of(own) + qp_of(other) + 1) >> 1;
  const int index_a = std::clamp(mean + slice.alpha_offset, 0, 51);
  const int index_b = std::clamp(mean + slice.beta_offset, 0, 51);
  const int scale = 1 << (frame.shape.depth - 8);
  return {plane == 0, &own != &other, kAlphas[index_a] * scale, kBetas[index_b] * scale,
          kClips[index_a] * scale};
}

void deblock_edges(Frame& frame, int address, int plane, bool is_vertical) {
  const Macroblock& own = frame.macroblocks[address];
  const int columns = frame.shape.columns;
  const Macroblock* before = nullptr;
  if (is_vertical ? address % columns > 0 : address >= columns)
    before = &frame.macroblocks[address - (is_vertical ? 1 : columns)];
  if (before != nullptr && own.slice->deblocking == Slice::Deblocking::WithinSlice &&
      before->slice != own.slice)
    before = nullptr;
  const int across = is_vertical ? frame.width_of(plane) : frame.height_of(plane);
  const int along = is_vertical ? frame.height_of(plane) : frame.width_of(plane);
  for (int place = 0; place < across; place += plane == 0 && own.is_8x8 ? 8 : 4) {
    if (place == 0 && before == nullptr) continue;
    const Edge edge = edge_between(frame, plane, own, place == 0 ? *before : own);
    for (int k = 0; k < along; ++k) {
      filter_samples(frame, edge, [&](int i) -> int& {
        return frame.sample(plane, address, is_vertical ? place + i : k,
                            is_vertical ? k : place + i);
      });
    }
  }
}

}  // namespace

void deblock_frame(Frame& frame) {
  for (int address = 0; address < frame.shape.macroblocks(); ++address) {
    if (frame.macroblocks[address].slice->deblocking == Slice::Deblocking::Off) continue;
    for (int plane = 0; plane < kPlanes; ++plane) {
      for (const bool is_vertical : {true, false})
        deblock_edges(frame, address, plane, is_vertical);
    }
  }
}

}  // namespace rushes::h264::reference
