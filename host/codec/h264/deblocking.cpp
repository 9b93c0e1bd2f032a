// Each macroblock's filter needs the result of the one before, even across slices. So here the
// lanes are the samples along an edge, and vertical edges are turned on their side.

#include "host/codec/h264/deblocking.h"

#include <algorithm>

#include "host/codec/h264/format/tables.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "host/codec/h264/deblocking.cpp"
#include <hwy/foreach_target.h>
// The rest is compiled once for each target.
#include "host/codec/h264/lanes/shorts-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::h264::HWY_NAMESPACE {

// An edge with an alpha or a beta of 0 is not filtered.
struct alignas(8) Thresholds {
  std::int16_t alpha = 0;
  std::int16_t beta = 0;
  std::int16_t clip = 0;

  bool filters() const { return alpha != 0 && beta != 0; }
};

// An edge is two runs: the halves of luma's, or Cb's and Cr's.
using EdgeThresholds = std::array<const Thresholds*, 2>;
constexpr Thresholds kUnfiltered;

// `q` points to the first line after the edge, so that q[-1] is the standard's p0.
template <bool kIsLuma, bool kIsOuter>
HWY_INLINE void filter_edge(Shorts* q, const Thresholds* const* runs, int depth) {
  const auto each = [&](std::int16_t Thresholds::*field) HWY_ATTR {
    if constexpr (kIsLuma) return all(runs[0]->*field);
    return join_runs([&](int run) HWY_ATTR { return hn::Set(kRun, runs[run]->*field); });
  };
  const Shorts alpha = each(&Thresholds::alpha);
  const Shorts beta = each(&Thresholds::beta);
  const Shorts step = hn::Abs(q[0] - q[-1]);
  const Which filters =
      (step < alpha) & (hn::Max(hn::Abs(q[-2] - q[-1]), hn::Abs(q[1] - q[0])) < beta);
  const Shorts p0 = q[-1];
  const Shorts p1 = q[-2];
  const Shorts q0 = q[0];
  const Shorts q1 = q[1];
  if constexpr (kIsOuter) {
    // The two sides mirror each other.
    const auto filter_side = [&](Shorts* own, int away, Shorts other0, Shorts other1) HWY_ATTR {
      const Shorts own0 = own[0];
      const Shorts own1 = own[away];
      own[0] = pick(filters, hn::ShiftRight<2>(own1 + own1 + own0 + other1 + 2), own0);
      if constexpr (kIsLuma) {
        const Shorts own2 = own[2 * away];
        const Which is_smooth =
            filters & (step < hn::ShiftRight<2>(alpha) + 2) & (hn::Abs(own2 - own0) < beta);
        const Shorts near = own1 + own0 + other0 + 2;
        const Shorts wide = near + own2;
        own[0] = pick(is_smooth, hn::ShiftRight<3>(wide + near + other1), own[0]);
        own[away] = pick(is_smooth, hn::ShiftRight<2>(wide), own1);
        own[2 * away] = pick(
            is_smooth, hn::ShiftRight<3>(hn::ShiftLeft<1>(own[3 * away] + own2 + 1) + wide), own2);
      }
    };
    filter_side(q - 1, -1, q0, q1);
    filter_side(q, 1, p0, p1);
  } else {
    const Shorts clip = each(&Thresholds::clip);
    Shorts reach = clip + 1;
    if constexpr (kIsLuma) {
      const Shorts middle = hn::ShiftRight<1>(p0 + q0 + 1);
      const auto filter_side = [&](Shorts* own, int away) HWY_ATTR {
        const Which is_smooth = filters & (hn::Abs(own[2 * away] - own[0]) < beta);
        const Shorts change = hn::ShiftRight<1>(own[2 * away] + middle) - own[away];
        own[away] = own[away] + only(is_smooth, clamp(change, all(0) - clip, clip));
        return is_smooth;
      };
      reach = clip + filter_side(q - 1, -1) + filter_side(q, 1);
    }
    const Shorts change = hn::ShiftRight<3>(hn::ShiftLeft<2>(q0 - p0) + p1 - q1 + 4);
    const Shorts delta = only(filters, clamp(change, all(0) - reach, reach));
    const Shorts top_code = all((1 << depth) - 1);
    q[-1] = clamp(p0 + delta, all(0), top_code);
    q[0] = clamp(q0 - delta, all(0), top_code);
  }
}

// Lines of samples, each made of runs that lie apart.
template <class Sample>
struct Lines {
  Sample* starts[2];
  std::ptrdiff_t stride;

  HWY_INLINE Lines from(int run) const { return {{starts[run], starts[1]}, stride}; }

  HWY_INLINE void load(int x, int y, int count, Shorts* lines) const {
    RUSHES_UNROLL
    for (int i = 0; i < count; ++i)
      lines[i] =
          join_runs([&](int run) HWY_ATTR { return load_run(starts[run] + (y + i) * stride + x); });
  }
  HWY_INLINE void store(int x, int y, int count, const Shorts* lines) const {
    RUSHES_UNROLL
    for (int i = 0; i < count; ++i) {
      for (int run = 0; run < kRuns; ++run)
        store_run(run_of(lines[i], run), starts[run] + (y + i) * stride + x);
    }
  }

  HWY_INLINE void load_columns(int x, int y, Shorts* columns) const {
    Shorts rows[8];
    load(x, y, 8, rows);
    transpose_runs(rows, columns);
  }
  HWY_INLINE void store_columns(int x, int y, const Shorts* columns) const {
    Shorts rows[8];
    transpose_runs(columns, rows);
    store(x, y, 8, rows);
  }
};

struct MacroblockThresholds {
  EdgeThresholds left;
  EdgeThresholds top;
  EdgeThresholds inner;

  bool filters() const {
    const auto either = [](const EdgeThresholds& edge) {
      return edge[0]->filters() || edge[1]->filters();
    };
    return either(inner) || either(left) || either(top);
  }
};

template <class Sample>
HWY_INLINE void filter_luma(const Lines<Sample>& lines, const MacroblockThresholds& thresholds,
                            bool is_8x8, bool has_top, int depth) {
  const auto* inner = thresholds.inner.data();
  for (int run = 0; run < 2; run += kRuns) {
    const Lines<Sample> half{
        {lines.starts[0] + 8 * run * lines.stride, lines.starts[0] + 8 * lines.stride},
        lines.stride};
    Shorts columns[24];
    half.load_columns(-4, 0, columns);
    half.load_columns(4, 0, columns + 8);
    filter_edge<true, true>(columns + 4, thresholds.left.data(), depth);
    if (!is_8x8) filter_edge<true, false>(columns + 8, inner, depth);
    filter_edge<true, false>(columns + 12, inner, depth);
    if (!is_8x8) {
      half.load_columns(12, 0, columns + 16);
      filter_edge<true, false>(columns + 16, inner, depth);
      half.store_columns(12, 0, columns + 16);
    }
    half.store_columns(-4, 0, columns);
    half.store_columns(4, 0, columns + 8);
  }
  for (int run = 0; run < 2; run += kRuns) {
    const Lines<Sample> half = lines.from(run);
    Shorts rows[8];
    if (has_top) {
      half.load(0, -4, 8, rows);
      filter_edge<true, true>(rows + 4, thresholds.top.data(), depth);
      half.store(0, -3, 6, rows + 1);
    }
    for (int y = is_8x8 ? 8 : 4; y < 16; y += is_8x8 ? 8 : 4) {
      half.load(0, y - 3, 6, rows);
      filter_edge<true, false>(rows + 3, inner, depth);
      half.store(0, y - 2, 4, rows + 1);
    }
  }
}

template <class Sample>
HWY_INLINE void filter_chroma(const Lines<Sample>& both, const MacroblockThresholds& thresholds,
                              int height, bool has_top, int depth) {
  for (int run = 0; run < 2; run += kRuns) {
    const Lines<Sample> lines = both.from(run);
    Shorts samples[8];
    for (int y = 0; y < height; y += 8) {
      lines.load_columns(-2, y, samples);
      filter_edge<false, true>(samples + 2, &thresholds.left[run], depth);
      filter_edge<false, false>(samples + 6, &thresholds.inner[run], depth);
      lines.store_columns(-2, y, samples);
    }
    for (int y = has_top ? 0 : 4; y < height; y += 4) {
      lines.load(0, y - 2, 4, samples);
      if (y == 0) {
        filter_edge<false, true>(samples + 2, &thresholds.top[run], depth);
      } else {
        filter_edge<false, false>(samples + 2, &thresholds.inner[run], depth);
      }
      lines.store(0, y - 1, 2, samples + 1);
    }
  }
}

// One slice's thresholds.
class ThresholdTable {
 public:
  ThresholdTable(const Shape& shape, const Slice& slice) {
    const int offset = shape.qp_offset();
    const auto deepened = [&](const std::uint8_t* table, int index) {
      return static_cast<std::int16_t>(table[std::clamp(index, 0, 51)] << (shape.depth - 8));
    };
    for (int qp = 0; qp < 52 + offset; ++qp) {
      by_qp_[qp] = {deepened(kAlphas, qp - offset + slice.alpha_offset),
                    deepened(kBetas, qp - offset + slice.beta_offset),
                    deepened(kClips, qp - offset + slice.alpha_offset)};
      for (int i = 0; i < 2; ++i) {
        const int index =
            std::clamp(qp - offset + slice.picture->chroma_qp_offsets[i], -offset, 51);
        chroma_qps_[i][qp] =
            static_cast<std::uint8_t>((index < 0 ? index : kChromaQps[index]) + offset);
      }
    }
  }

  // Takes the quantisers of the macroblocks either side of an edge. -1 is a missing one.
  template <bool kIsLuma>
  HWY_INLINE EdgeThresholds of_edge(int qp, int other) const {
    if (other < 0) return {&kUnfiltered, &kUnfiltered};
    if constexpr (kIsLuma) return {&by_qp_[(qp + other + 1) / 2], &kUnfiltered};
    return {&by_qp_[(chroma_qps_[0][qp] + chroma_qps_[0][other] + 1) / 2],
            &by_qp_[(chroma_qps_[1][qp] + chroma_qps_[1][other] + 1) / 2]};
  }
  template <bool kIsLuma>
  HWY_INLINE MacroblockThresholds of_macroblock(int qp, int left, int top) const {
    return {of_edge<kIsLuma>(qp, left), of_edge<kIsLuma>(qp, top), of_edge<kIsLuma>(qp, qp)};
  }

 private:
  Thresholds by_qp_[64];
  std::uint8_t chroma_qps_[2][64] = {};
};

template <class Sample>
void deblock_slice(const Frame& frame, const Slice& slice) {
  const Shape shape = frame.shape();
  const ThresholdTable table(shape, slice);
  const int first_neighbour = slice.deblocking == Slice::Deblocking::WithinSlice ? slice.first : 0;
  const auto stride_of = [&](int plane) {
    return frame.planes[plane].stride_bytes / std::ptrdiff_t{sizeof(Sample)};
  };
  for (int at = slice.first; at < slice.end; ++at) {
    const int column = at % shape.columns;
    const int row = at / shape.columns;
    const bool has_left = column > 0 && at - 1 >= first_neighbour;
    const bool has_top = at - shape.columns >= first_neighbour;
    const int qp = frame.notes[at].qp;
    const int left = has_left ? frame.notes[at - 1].qp : -1;
    const int top = has_top ? frame.notes[at - shape.columns].qp : -1;
    if (const auto luma = table.of_macroblock<true>(qp, left, top); luma.filters()) {
      Sample* corner = frame.planes[0].row<Sample>(16 * row) + 16 * column;
      filter_luma<Sample>({{corner, corner + 8}, stride_of(0)}, luma, frame.notes[at].is_8x8,
                          has_top, shape.depth);
    }
    if (const auto chroma = table.of_macroblock<false>(qp, left, top); chroma.filters()) {
      const int y = shape.chroma_lines() * row;
      filter_chroma<Sample>({{frame.planes[1].row<Sample>(y) + 8 * column,
                              frame.planes[2].row<Sample>(y) + 8 * column},
                             stride_of(1)},
                            chroma, shape.chroma_lines(), has_top, shape.depth);
    }
  }
}

void deblock_simd(const Frame& frame) {
  for (const Slice& slice : frame.slices) {
    if (slice.deblocking == Slice::Deblocking::Off) continue;
    (frame.shape().depth > 8 ? deblock_slice<std::uint16_t> : deblock_slice<std::uint8_t>)(frame,
                                                                                           slice);
  }
}

}  // namespace rushes::h264::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rushes::h264 {

HWY_EXPORT(deblock_simd);

void deblock(const Frame& frame) { HWY_DYNAMIC_DISPATCH(deblock_simd)(frame); }

}  // namespace rushes::h264
#endif
