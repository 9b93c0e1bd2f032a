// The macroblock layer of clause 7.3.5, with CAVLC from clause 9.2 and CABAC from clause 9.3.

#include <span>

#include "host/codec/h264/format/cavlc_tables.h"
#include "tests/reference/h264/decoder.h"

namespace rushes::h264::reference {
namespace {

int flag(bool holds) { return holds ? 1 : 0; }

// Clause 9.2.2.
void read_cavlc_levels(Entropy& in, CoeffToken token, int* values) {
  int suffix_length = flag(token.total > 10 && token.trailing_ones < 3);
  for (int i = 0; i < token.total; ++i) {
    if (i < token.trailing_ones) {
      values[i] = 1 - 2 * in.bits(1);
      continue;
    }
    const int prefix = in.level_prefix();
    in.note("level_prefix and suffixLength", 8 * std::min(prefix, 16) + suffix_length);
    const int suffix_size = prefix >= 15                         ? prefix - 3
                            : prefix == 14 && suffix_length == 0 ? 4
                                                                 : suffix_length;
    int code = (std::min(15, prefix) << suffix_length) + in.bits(suffix_size);
    if (prefix >= 15 && suffix_length == 0) code += 15;
    if (prefix >= 16) code += (1 << (prefix - 3)) - 4096;
    if (i == token.trailing_ones && token.trailing_ones < 3) code += 2;
    values[i] = code % 2 == 0 ? (code + 2) >> 1 : (-code - 1) >> 1;
    if (suffix_length == 0) suffix_length = 1;
    if (std::abs(values[i]) > 3 << (suffix_length - 1) && suffix_length < 6) ++suffix_length;
  }
}

// Clause 7.3.5.3.2. `expected` is nC. Returns TotalCoeff.
int read_cavlc_block(Entropy& in, int expected, std::span<int> levels) {
  const auto size = static_cast<int>(levels.size());
  const int table =
      expected < 0 ? 3 - expected : flag(expected >= 2) + flag(expected >= 4) + flag(expected >= 8);
  const int index = in.code(kCoeffTokens[table], 4 * size - 3);
  in.note("coeff_token", 64 * table + index);
  const CoeffToken token = coeff_token_at(index);
  if (token.total == 0) return 0;
  int values[16];
  read_cavlc_levels(in, token, values);

  int zeros = 0;
  if (token.total < size) {
    const auto* columns = size == 4   ? kTotalZerosChromaDc420
                          : size == 8 ? kTotalZerosChromaDc422
                                      : kTotalZeros;
    zeros = in.code(columns[token.total - 1], size - token.total);
    in.note("total_zeros", 256 * round_up(size, 4) + 16 * token.total + zeros);
  }
  int place = token.total + zeros - 1;
  for (int i = 0; i < token.total; ++i) {
    levels[place] = values[i];
    int run = 0;
    if (zeros > 0 && i + 1 < token.total) {
      run = in.code(kRunsBefore[std::min(zeros, 7) - 1], zeros);
      in.note("run_before", 16 * std::min(zeros, 7) + run);
    }
    zeros -= run;
    place -= run + 1;
  }
  return token.total;
}

// Clauses 9.3.2.3 and 9.3.3.1.3.
int read_abs_level_minus1(Entropy& in, BlockKind kind, int ones, int greater) {
  const int first = kLevelContexts[kind];
  if (!in.decision(first + (greater != 0 ? 0 : std::min(4, 1 + ones)))) return 0;
  int value = 1;
  while (value < 14 && in.decision(first + 5 + std::min(4 - flag(kind == kChromaDc), greater)))
    ++value;
  if (value < 14) return value;
  int length = 0;
  while (in.bypass()) {
    value += 1 << length++;
    expect(length < 20, "too long an escape");
  }
  in.note("length of an escape", std::min(length, 8));
  while (length-- > 0) value += flag(in.bypass()) << length;
  return value;
}

// Clause 7.3.5.3.3, after coded_block_flag. Returns how many levels there are.
int read_cabac_block(Entropy& in, BlockKind kind, std::span<int> levels) {
  const auto size = static_cast<int>(levels.size());
  int last = size - 1;
  for (int i = 0; i < last; ++i) {
    const int step = kind == kChromaDc ? std::min(i / (size / 4), 2) : i;
    levels[i] = flag(
        in.decision(kSignificantContexts[kind] + (kind == kLuma8x8 ? kSignificant8x8[i] : step)));
    if (levels[i] != 0 &&
        in.decision(kLastContexts[kind] + (kind == kLuma8x8 ? kLast8x8[i] : step)))
      last = i;
  }
  levels[last] = 1;
  int ones = 0;
  int greater = 0;
  for (int i = last; i >= 0; --i) {
    if (levels[i] == 0) continue;
    const int magnitude = 1 + read_abs_level_minus1(in, kind, ones, greater);
    levels[i] = in.bypass() ? -magnitude : magnitude;
    ++(magnitude == 1 ? ones : greater);
  }
  return ones + greater;
}

class MacroblockLayer {
 public:
  MacroblockLayer(Frame& frame, const Slice& slice, int address, Entropy& entropy)
      : frame_(frame),
        address_(address),
        in_(entropy),
        is_cabac_(slice.picture->is_cabac),
        own_(frame.macroblocks[address] = {.slice = &slice}),
        previous_(address > slice.first ? &frame.macroblocks[address - 1] : nullptr) {
    own_.qp = previous_ != nullptr ? previous_->qp : slice.qp;
  }

  void read() {
    own_.type = is_cabac_ ? read_type() : in_.number(kTypePcm);
    in_.note("coder and mb_type", 32 * flag(is_cabac_) + own_.type);
    if (own_.is_pcm()) return read_pcm();
    if (own_.type == kTypeNxN) {
      own_.is_8x8 = own_.slice->picture->allows_8x8 && read_transform_size();
      for (int block = 0; block < 16; block += own_.is_8x8 ? 4 : 1)
        read_mode(block_x(block), block_y(block));
    }
    own_.chroma_mode = is_cabac_ ? read_chroma_mode() : in_.number(3);
    if (own_.is_16x16()) {
      own_.chroma_pattern = (own_.type - 1) / 4 % 3;
      own_.luma_pattern = own_.type >= 13 ? 15 : 0;
    } else {
      read_pattern();
    }
    Residual residual;
    if (own_.luma_pattern > 0 || own_.chroma_pattern > 0 || own_.is_16x16()) {
      read_qp_delta();
      read_luma(residual);
      read_chroma(residual);
    }
    construct_macroblock(frame_, address_, residual, in_);
  }

 private:
  // The 4x4 blocks to the left of and above one, by clause 6.4.11.4.
  struct Side {
    const Macroblock* macroblock;
    int x;
    int y;
  };
  std::array<Side, 2> sides_of(int plane, int x, int y) const {
    const int width = frame_.width_of(plane) / 4;
    const int height = frame_.height_of(plane) / 4;
    return {
        Side{frame_.neighbour(address_, x - 1, y, width, height), (x + width - 1) % width, y},
        Side{frame_.neighbour(address_, x, y - 1, width, height), x, (y + height - 1) % height}};
  }

  // Returns condTermFlagA + `weight` * condTermFlagB. A missing macroblock gives `if_missing`.
  template <class Condition>
  int increment(int plane, int x, int y, int weight, bool if_missing, Condition condition) const {
    const auto term = [&](const Side& side) {
      return flag(side.macroblock == nullptr ? if_missing
                                             : condition(*side.macroblock, side.x, side.y));
    };
    const auto [left, top] = sides_of(plane, x, y);
    return term(left) + weight * term(top);
  }
  template <class Condition>
  int increment(int weight, Condition condition) const {
    return increment(0, 0, 0, weight, false,
                     [&](const Macroblock& other, int, int) { return condition(other); });
  }

  // Table 9-36.
  int read_type() {
    if (!in_.decision(3 +
                      increment(1, [](const Macroblock& other) { return other.type != kTypeNxN; })))
      return kTypeNxN;
    if (in_.terminate()) return kTypePcm;
    int type = 1 + 12 * flag(in_.decision(6));
    if (in_.decision(7)) type += 4 + 4 * flag(in_.decision(8));
    type += 2 * flag(in_.decision(9));
    return type + flag(in_.decision(10));
  }

  void read_pcm() {
    in_.align();
    for (int plane = 0; plane < kPlanes; ++plane) {
      for (int y = 0; y < frame_.height_of(plane); ++y) {
        for (int x = 0; x < frame_.width_of(plane); ++x)
          frame_.sample(plane, address_, x, y) = in_.bits(frame_.shape.depth);
      }
    }
    if (is_cabac_) in_.initialise_engine();
  }

  bool read_transform_size() {
    if (!is_cabac_) return in_.bits(1) != 0;
    return in_.decision(399 + increment(1, [](const Macroblock& other) { return other.is_8x8; }));
  }

  // Clauses 8.3.1.1 and 8.3.2.1.
  void read_mode(int x, int y) {
    int mode = kHorizontalUp;
    const auto sides = sides_of(0, x, y);
    for (const auto& [other, other_x, other_y] : sides) {
      if (other != nullptr)
        mode = std::min(mode, other->type == kTypeNxN ? other->modes[other_y][other_x] : kDc);
    }
    if (sides[0].macroblock == nullptr || sides[1].macroblock == nullptr) mode = kDc;
    if (!(is_cabac_ ? in_.decision(68) : in_.bits(1) != 0)) {
      int remainder = is_cabac_ ? 0 : in_.bits(3);
      for (int bit = 0; is_cabac_ && bit < 3; ++bit) remainder |= flag(in_.decision(69)) << bit;
      mode = remainder < mode ? remainder : remainder + 1;
    }
    const int size = own_.is_8x8 ? 2 : 1;
    for (int i = 0; i < size * size; ++i) own_.modes[y + i / size][x + i % size] = mode;
  }

  int read_chroma_mode() {
    if (!in_.decision(64 +
                      increment(1, [](const Macroblock& other) { return other.chroma_mode != 0; })))
      return 0;
    return !in_.decision(67) ? 1 : !in_.decision(67) ? 2 : 3;
  }

  // Table 9-4, and clause 9.3.3.1.1.4.
  void read_pattern() {
    if (is_cabac_) {
      const auto is_empty = [](const Macroblock& other, int x, int y) {
        return !other.is_pcm() && (other.luma_pattern >> (block_at(x, y) / 4) & 1) == 0;
      };
      for (int i = 0; i < 4; ++i)
        own_.luma_pattern |=
            flag(in_.decision(73 + increment(0, i % 2 * 2, i / 2 * 2, 2, false, is_empty))) << i;
      for (int bin = 0; bin < 2 && own_.chroma_pattern == bin; ++bin) {
        const auto has_more = [&](const Macroblock& other) {
          return other.is_pcm() || other.chroma_pattern > bin;
        };
        own_.chroma_pattern += flag(in_.decision(77 + 4 * bin + increment(2, has_more)));
      }
    } else {
      const int pattern = kCodedBlockPatterns[in_.number(47)];
      own_.luma_pattern = pattern % 16;
      own_.chroma_pattern = pattern / 16;
    }
    in_.note("coder and coded_block_pattern",
             64 * flag(is_cabac_) + 16 * own_.chroma_pattern + own_.luma_pattern);
  }

  void read_qp_delta() {
    const int span = 52 + frame_.shape.qp_offset();
    int code = is_cabac_ ? 0 : in_.number(span);
    if (is_cabac_) {
      const int first = flag(previous_ != nullptr && previous_->qp_delta != 0);
      while (in_.decision(60 + (code == 0 ? first : code == 1 ? 2 : 3)))
        expect(++code <= span, "too long a delta");
    }
    own_.qp_delta = code % 2 == 1 ? (code + 1) / 2 : -code / 2;
    expect(own_.qp_delta < span / 2, "too large a delta");
    own_.qp = (own_.qp + own_.qp_delta + span) % span;
  }

  // Clause 9.2.1.
  int expected_count(int plane, int x, int y) const {
    int sum = 0;
    int present = 0;
    for (const auto& [other, other_x, other_y] : sides_of(plane, x, y)) {
      if (other == nullptr) continue;
      sum += other->is_pcm() ? 16 : other->counts[plane][other_y][other_x];
      ++present;
    }
    return present == 2 ? (sum + 1) >> 1 : sum;
  }

  int read_block(BlockKind kind, int plane, int x, int y, std::span<int> levels) {
    if (!is_cabac_) {
      const int expected =
          kind == kChromaDc ? -static_cast<int>(levels.size()) / 4 : expected_count(plane, x, y);
      return read_cavlc_block(in_, expected, levels);
    }
    // Clause 9.3.3.1.1.9.
    const auto is_coded = [&](const Macroblock& other, int other_x, int other_y) {
      return other.is_pcm() ||
             (kind == kLumaDc || kind == kChromaDc ? other.has_dc[plane]
                                                   : other.counts[plane][other_y][other_x] > 0);
    };
    if (!in_.decision(kCodedContexts[kind] + increment(plane, x, y, 2, true, is_coded))) return 0;
    return read_cabac_block(in_, kind, levels);
  }

  // Clause 7.3.5.3.1.
  void read_luma(Residual& residual) {
    if (own_.is_16x16()) own_.has_dc[0] = read_block(kLumaDc, 0, 0, 0, residual.dc[0]) > 0;
    for (int block = 0; block < 16; ++block) {
      if ((own_.luma_pattern >> (block / 4) & 1) == 0) continue;
      const int x = block_x(block);
      const int y = block_y(block);
      const std::span levels(residual.of_4x4[0][block]);
      int& count = own_.counts[0][y][x];
      if (own_.is_8x8 && is_cabac_) {
        count = block % 4 == 0 ? read_cabac_block(in_, kLuma8x8, residual.of_8x8[block / 4]) : 1;
      } else if (own_.is_16x16()) {
        count = read_block(kLumaAc, 0, x, y, levels.subspan(1));
      } else {
        count = read_block(kLuma4x4, 0, x, y, levels);
        for (int i = 0; i < 16; ++i) residual.of_8x8[block / 4][4 * i + block % 4] = levels[i];
      }
    }
  }

  void read_chroma(Residual& residual) {
    const int blocks = frame_.shape.chroma_lines() / 2;
    for (int plane = 1; plane < kPlanes && own_.chroma_pattern > 0; ++plane)
      own_.has_dc[plane] =
          read_block(kChromaDc, plane, 0, 0, std::span(residual.dc[plane]).first(blocks)) > 0;
    for (int plane = 1; plane < kPlanes && own_.chroma_pattern == 2; ++plane) {
      for (int i = 0; i < blocks; ++i) {
        own_.counts[plane][i / 2][i % 2] = read_block(
            kChromaAc, plane, i % 2, i / 2, std::span(residual.of_4x4[plane][i]).subspan(1));
      }
    }
  }

  Frame& frame_;
  int address_;
  Entropy& in_;
  bool is_cabac_;
  Macroblock& own_;
  const Macroblock* previous_;
};

}  // namespace

void read_macroblock(Frame& frame, const Slice& slice, int address, Entropy& entropy) {
  MacroblockLayer(frame, slice, address, entropy).read();
}

}  // namespace rushes::h264::reference
