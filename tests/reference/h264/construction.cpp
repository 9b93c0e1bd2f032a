// Scaling, transforms and the sum with the prediction, by clause 8.5.

#include <span>

#include "tests/reference/h264/prediction.h"

namespace rushes::h264::reference {
namespace {

using Value = std::int64_t;
// These go row by row.
template <int kSize>
using Block = std::array<Value, kSize * kSize>;

// Clause 8.5.12.2.
void transform_line(Value* d, int step, const Block<4>& /*size*/) {
  const Value e[] = {d[0] + d[2 * step], d[0] - d[2 * step], (d[step] >> 1) - d[3 * step],
                     d[step] + (d[3 * step] >> 1)};
  const Value f[] = {e[0] + e[3], e[1] + e[2], e[1] - e[2], e[0] - e[3]};
  for (int i = 0; i < 4; ++i) d[i * step] = f[i];
}

// Clause 8.5.13.2.
void transform_line(Value* line, int step, const Block<8>& /*size*/) {
  Value d[8];
  for (int i = 0; i < 8; ++i) d[i] = line[i * step];
  const Value e[] = {d[0] + d[4],        -d[3] + d[5] - d[7] - (d[7] >> 1),
                     d[0] - d[4],        d[1] + d[7] - d[3] - (d[3] >> 1),
                     (d[2] >> 1) - d[6], -d[1] + d[7] + d[5] + (d[5] >> 1),
                     d[2] + (d[6] >> 1), d[3] + d[5] + d[1] + (d[1] >> 1)};
  const Value f[] = {e[0] + e[6], e[1] + (e[7] >> 2), e[2] + e[4], e[3] + (e[5] >> 2),
                     e[2] - e[4], (e[3] >> 2) - e[5], e[0] - e[6], e[7] - (e[1] >> 2)};
  const Value g[] = {f[0] + f[7], f[2] + f[5], f[4] + f[3], f[6] + f[1],
                     f[6] - f[1], f[4] - f[3], f[2] - f[5], f[0] - f[7]};
  for (int i = 0; i < 8; ++i) line[i * step] = g[i];
}

// Multiplies by 2 to the power of qp / 6 - `bits`, and rounds.
Value scaled(Value product, int qp, int bits) {
  const int shift = qp / 6 - bits;
  return shift >= 0 ? product << shift : (product + (1 << (-shift - 1))) >> -shift;
}

class Constructor {
 public:
  Constructor(Frame& frame, int address, const Residual& residual, const Entropy& entropy)
      : frame_(frame),
        address_(address),
        own_(frame.macroblocks[address]),
        residual_(residual),
        entropy_(entropy),
        weights_(own_.slice->picture->weights) {}

  void construct_luma() {
    entropy_.note("QP'Y", own_.qp);
    Block<4> dc{};
    if (own_.is_16x16()) {
      const int mode = (own_.type - 1) % 4;
      const Surroundings around(frame_, 0, address_, 0, 0, 16, 16);
      fill(0, 0, 0, 16, 16, [&](int x, int y) { return around.predict_16x16(mode, x, y); });
      dc = transform_dc(0, own_.qp, kScan4x4, 4, 4);
    }
    for (int block = 0; block < 16; block += own_.is_8x8 ? 4 : 1) {
      const int left = 4 * block_x(block);
      const int top = 4 * block_y(block);
      if (!own_.is_16x16()) {
        const int size = own_.is_8x8 ? 8 : 4;
        const int mode = own_.modes[top / 4][left / 4];
        entropy_.note("size, block and mode", 256 * size + 16 * block + mode);
        Surroundings around(frame_, 0, address_, left, top, size, size);
        if (own_.is_8x8) around.filter();
        fill(0, left, top, size, size,
             [&](int x, int y) { return around.predict_nxn(mode, x, y); });
      }
      if (own_.is_8x8) {
        add<8>(0, left, top, scale_8x8(residual_.of_8x8[block / 4]));
      } else {
        add<4>(0, left, top, scale_4x4(0, block, own_.qp, dc[top + left / 4]));
      }
    }
  }

  void construct_chroma(int plane) {
    const int lines = frame_.shape.chroma_lines();
    entropy_.note("sampling and intra_chroma_pred_mode", lines + own_.chroma_mode);
    const Surroundings around(frame_, plane, address_, 0, 0, 8, lines);
    fill(plane, 0, 0, 8, lines,
         [&](int x, int y) { return around.predict_chroma(own_.chroma_mode, x, y); });
    const int qp = frame_.chroma_qp(own_.qp, *own_.slice, plane);
    const Block<4> dc =
        frame_.shape.is_422
            ? transform_dc(plane, qp + 3, kScanChromaDc422, 2, 4)
            : transform_dc(plane, qp, std::array<std::uint8_t, 4>{0, 1, 2, 3}, 2, 2);
    for (int block = 0; block < lines / 2; ++block)
      add<4>(plane, block % 2 * 4, block / 2 * 4, scale_4x4(plane, block, qp, dc[block]));
  }

 private:
  template <class Sample>
  void fill(int plane, int left, int top, int width, int height, Sample sample) {
    for (int y = 0; y < height; ++y) {
      for (int x = 0; x < width; ++x)
        frame_.sample(plane, address_, left + x, top + y) = sample(x, y);
    }
  }

  // Clause 8.5.9.
  Value level_scale_4x4(int plane, int qp, int index) const {
    return weights_.of_4x4[plane][index] *
           kNorms4x4[norm_class_4x4(kScan4x4[index] % 4, kScan4x4[index] / 4)][qp % 6];
  }

  // Clauses 8.5.10 and 8.5.11.
  Block<4> transform_dc(int plane, int qp, std::span<const std::uint8_t> scan, int columns,
                        int rows) const {
    constexpr int kSigns[4][4] = {{1, 1, 1, 1}, {1, 1, -1, -1}, {1, -1, -1, 1}, {1, -1, 1, -1}};
    const auto sign = [&](int size, int i, int j) { return kSigns[i][j * 4 / size]; };
    Block<4> dc{};
    for (int at = 0; at < columns * rows; ++at) {
      Value sum = 0;
      for (int i = 0; i < columns * rows; ++i)
        sum += residual_.dc[plane][i] * sign(rows, at / columns, scan[i] / columns) *
               sign(columns, at % columns, scan[i] % columns);
      const Value product = sum * level_scale_4x4(plane, qp, 0);
      dc[at] = rows == 2 ? (product << (qp / 6)) >> 5 : scaled(product, qp, 6);
    }
    return dc;
  }

  // Clause 8.5.12.1. A block with a `dc` of its own has no first level.
  Block<4> scale_4x4(int plane, int block, int qp, Value dc) const {
    Block<4> values{dc};
    for (int i = 0; i < 16; ++i)
      values[kScan4x4[i]] +=
          scaled(residual_.of_4x4[plane][block][i] * level_scale_4x4(plane, qp, i), qp, 4);
    return values;
  }

  // Clause 8.5.13.1.
  Block<8> scale_8x8(const int* levels) const {
    Block<8> values{};
    for (int i = 0; i < 64; ++i) {
      const int at = kScan8x8[i];
      const Value scale =
          weights_.of_8x8[i] * kNorms8x8[norm_class_8x8(at % 8, at / 8)][own_.qp % 6];
      values[at] = scaled(levels[i] * scale, own_.qp, 6);
    }
    return values;
  }

  template <int kSize>
  void add(int plane, int left, int top, Block<kSize> values) {
    for (int y = 0; y < kSize; ++y) transform_line(&values[y * kSize], 1, values);
    for (int x = 0; x < kSize; ++x) transform_line(&values[x], kSize, values);
    fill(plane, left, top, kSize, kSize, [&](int x, int y) {
      const Value change = (values[y * kSize + x] + 32) >> 6;
      // The standard allows a little more, which no picture needs.
      expect(std::abs(change) <= 11 << (frame_.shape.depth - 3), "too large a residual");
      return frame_.clip(frame_.sample(plane, address_, left + x, top + y) +
                         static_cast<int>(change));
    });
  }

  Frame& frame_;
  int address_;
  const Macroblock& own_;
  const Residual& residual_;
  const Entropy& entropy_;
  const Weights& weights_;
};

}  // namespace

void construct_macroblock(Frame& frame, int address, const Residual& residual,
                          const Entropy& entropy) {
  Constructor constructor(frame, address, residual, entropy);
  constructor.construct_luma();
  for (int plane = 1; plane < kPlanes; ++plane) constructor.construct_chroma(plane);
}

}  // namespace rushes::h264::reference
