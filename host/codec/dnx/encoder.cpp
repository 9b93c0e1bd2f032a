#include "host/codec/dnx/encoder.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <span>
#include <stdexcept>

#include "host/codec/dct/scattered.h"

namespace rushes::dnx {
namespace {

// The sample is one slice in this many, and no fewer than kMinSample.
constexpr int kSampleShare = 12;
constexpr int kMinSample = 16;

// Adds bits to the end of a row. It stores whole words, up to 8 bytes past the last bit.
class RowJoiner {
 public:
  explicit RowJoiner(std::uint8_t* out) : out_(out) {}

  void append(const std::uint8_t* from, std::int64_t bits) {
    constexpr int kStepBits = 56;
    for (; bits > 0; bits -= kStepBits, from += kStepBits / 8) {
      const auto count = static_cast<int>(std::min<std::int64_t>(bits, kStepBits));
      std::uint64_t word = 0;
      std::memcpy(&word, from, sizeof word);
      held_ |= (__builtin_bswap64(word) & ~(~std::uint64_t{0} >> count)) >> used_;
      word = __builtin_bswap64(held_);
      std::memcpy(out_, &word, sizeof word);
      used_ += count;
      out_ += used_ / 8;
      held_ <<= used_ / 8 * 8;
      used_ %= 8;
    }
  }

 private:
  std::uint8_t* out_;
  std::uint64_t held_ = 0;
  int used_ = 0;
};

std::int64_t padded(std::int64_t row_bits) {
  return round_up<std::int64_t>(row_bits, kRowAlignmentBits);
}

}  // namespace

Encoder::Encoder(const VideoFormat& format) : plan_(format), row_bits_(shape_.rows()) {
  const std::size_t room = round_up(shape_.blocks_per_row(), 16);
  band_ = allocate_pageable(kMacroblock * tables_.stride * sizeof(std::uint16_t));
  coefficients_ = allocate_pageable(shape_.rows() * room * kBlockValues * sizeof(std::int16_t));
  dc_.resize(shape_.rows() * room);
  dc_differences_.resize(dc_.size());
  const int slice_blocks = kSliceMacroblocks * shape_.blocks_per_macroblock();
  for (int row = 0; row < shape_.rows(); ++row) {
    for (int first = 0; first < shape_.blocks_per_row(); first += slice_blocks) {
      slices_.push_back({row, first, std::min(slice_blocks, shape_.blocks_per_row() - first),
                         reinterpret_cast<std::int16_t*>(coefficients_.get()) +
                             (row * room + first) * kBlockValues,
                         dc_of_row(dc_differences_, row) + first});
    }
  }
  ranked_ = scattered(static_cast<int>(slices_.size()), INT32_MAX);
  coded_slices_.resize(slices_.size());
}

std::int16_t* Encoder::dc_of_row(std::vector<std::int16_t>& all, int row) const {
  return &all[all.size() / shape_.rows() * row];
}

void Encoder::transform_row(const RowSource& rows, const UnitHeader& header, int row) {
  auto* band = reinterpret_cast<std::uint16_t*>(band_.get());
  Planes planes;
  for (int plane = 0; plane < kPlanes; ++plane)
    planes[plane] = {reinterpret_cast<std::uint8_t*>(band + tables_.plane_starts[plane]),
                     tables_.stride * 2};
  const int lines = std::min(kMacroblock, shape_.height - row * kMacroblock);
  rows({row * kMacroblock * plan_.units + header.first_line, plan_.units, lines}, planes);

  // Repeating the edges costs the fewest bits.
  for (int plane = 0; plane < kPlanes; ++plane) {
    const int width = shape_.plane_width(plane);
    const int whole =
        shape_.columns() * (plane == 0 || shape_.full_chroma ? kMacroblock : kMacroblock / 2);
    for (int y = 0; y < kMacroblock; ++y) {
      auto* samples = planes[plane].row<std::uint16_t>(y);
      if (y >= lines) std::copy_n(planes[plane].row<std::uint16_t>(lines - 1), width, samples);
      std::fill(samples + width, samples + whole, samples[width - 1]);
    }
  }

  const std::size_t per_row = slices_.size() / shape_.rows();
  for (Slice& slice : std::span(slices_).subspan(row * per_row, per_row))
    transform_slice(tables_, band, slice);
  const std::span transformed(dc_of_row(dc_differences_, row), shape_.blocks_per_row());
  const auto largest = static_cast<std::int16_t>(largest_dc(header.depth));
  std::ranges::transform(transformed, dc_of_row(dc_, row),
                         [largest](std::int16_t dc) { return std::min(dc, largest); });
  take_dc_differences(row);
}

void Encoder::take_dc_differences(int row) {
  const std::int16_t* dc = dc_of_row(dc_, row);
  std::int16_t* differences = dc_of_row(dc_differences_, row);
  const int each = shape_.blocks_per_macroblock();
  // Only the last row and column of macroblocks can have blocks outside the picture.
  const int inside = (row + 1) * kMacroblock > shape_.height
                         ? each
                         : std::max(shape_.width / kMacroblock, 1) * each;
  for (int slot = 0; slot < each / 2; ++slot) {
    const int distance = slot + each - shape_.previous_block(slot + each);
    for (int block = slot + each; block < inside; block += each / 2)
      differences[block] = static_cast<std::int16_t>(dc[block] - dc[block - distance]);
  }
  std::int16_t* coefficients = slices_[slices_.size() / shape_.rows() * row].coefficients;
  for (int block = 0; block < shape_.blocks_per_row();
       block = block + 1 == each ? inside : block + 1) {
    differences[block] = static_cast<std::int16_t>(
        dc_difference(shape_, row, block, [dc](int other) { return dc[other]; }));
    if (!shape_.is_visible(row, block))
      std::fill_n(coefficients + block * kBlockValues + 1, kBlockValues - 1, 0);
  }
}

void Encoder::flatten_dc() {
  for (int row = 0; row < shape_.rows(); ++row) {
    std::int16_t* dc = dc_of_row(dc_, row);
    const std::vector<std::int16_t> before(dc, dc + shape_.blocks_per_row());
    for (int block = 0; block < shape_.blocks_per_row(); ++block)
      dc[block] = static_cast<std::int16_t>(
          flattened_dc(shape_, row, block, [&](int other) { return before[other]; }));
    take_dc_differences(row);
  }
}

int Encoder::estimate_mixture() {
  const auto count = static_cast<int>(slices_.size());
  const std::span sample =
      std::span(ranked_).first(std::min(std::max(count / kSampleShare, kMinSample), count));
  // This is the logarithm of the unit's size over its budget.
  const auto excess = [&](int quantiser) {
    double bits = 0;
    double blocks = 0;
    for (const int index : sample) {
      bits += static_cast<double>(
          write_slice(slices_[index], plan_.quantisers[quantiser], symbols_, nullptr));
      blocks += slices_[index].blocks;
    }
    return std::log(shape_.rows() *
                    (bits / blocks * shape_.blocks_per_row() + kRowAlignmentBits / 2.0) /
                    static_cast<double>(plan_.budget_bits()));
  };

  // Most footage needs a fine quantiser, and each is about this much smaller than the last.
  constexpr int kFirstGuess = 3;
  constexpr double kUsualSaving = 0.2;
  int fine = -1;
  int coarse = kQuantisers;
  double over = 0;
  double under = 0;
  for (int guess = kFirstGuess; coarse - fine > 1;) {
    const double found = excess(guess);
    (found > 0 ? fine : coarse) = guess;
    (found > 0 ? over : under) = found;
    const double next = fine >= 0 && coarse < kQuantisers
                            ? fine + (coarse - fine) * over / (over - under)
                            : guess + found / kUsualSaving;
    guess = std::min(std::max(static_cast<int>(std::lround(next)), fine + 1), coarse - 1);
  }
  if (fine < 0 || coarse == kQuantisers) return std::max(fine, 0) * count;
  return static_cast<int>((fine + std::expm1(over) / (std::exp(over) - std::exp(under))) * count);
}

const Quantiser& Encoder::quantiser_of(int rank, int mixture) const {
  const auto count = static_cast<int>(slices_.size());
  return plan_.quantisers[(mixture + count - 1 - rank) / count];
}

void Encoder::code_slice(int rank, int mixture) {
  if (coded_.size() < coded_size_ + kMaxSliceBytes)
    coded_.resize(coded_size_ + coded_size_ / 2 + kMaxSliceBytes);
  const std::size_t bits = write_slice(slices_[ranked_[rank]], quantiser_of(rank, mixture),
                                       symbols_, &coded_[coded_size_]);
  set_slice(rank, {coded_size_, static_cast<std::int64_t>(bits)});
  coded_size_ += divide_up<std::size_t>(bits, 8);
}

void Encoder::set_slice(int rank, CodedSlice coded) {
  CodedSlice& slice = coded_slices_[ranked_[rank]];
  std::int64_t& row = row_bits_[slices_[ranked_[rank]].row];
  total_bits_ -= padded(row);
  row += coded.bits - slice.bits;
  total_bits_ += padded(row);
  slice = coded;
}

// The estimate is corrected a slice at a time, with exact sizes, so the unit ends up just full.
bool Encoder::fit_to_budget() {
  const auto count = static_cast<int>(slices_.size());
  if (count < 1) return true;
  const std::int64_t budget = plan_.budget_bits();
  int mixture = estimate_mixture();
  coded_size_ = 0;
  for (int rank = 0; rank < count; ++rank) code_slice(rank, mixture);

  if (total_bits_ > budget) {
    for (; total_bits_ > budget && mixture < (kQuantisers - 1) * count; ++mixture)
      code_slice(mixture % count, mixture + 1);
    return total_bits_ <= budget;
  }
  while (mixture-- > 0) {
    const int rank = mixture % count;
    const CodedSlice before = coded_slices_[ranked_[rank]];
    code_slice(rank, mixture);
    if (total_bits_ <= budget) continue;
    set_slice(rank, before);
    break;
  }
  return true;
}

void Encoder::assemble(const UnitHeader& header, std::uint8_t* out) const {
  write_header(header, out);
  std::uint8_t* payload = out + header.header_bytes();
  std::fill(out + kRowTableOffset, payload, 0);
  const std::size_t per_row = slices_.size() / shape_.rows();
  std::size_t offset = 0;
  for (int row = 0; row < shape_.rows(); ++row) {
    write_big_endian(out + kRowTableOffset + 4 * row, 4, offset);
    const std::size_t end = offset + padded(row_bits_[row]) / 8;
    std::fill_n(payload + end - 4, 4, 0);
    RowJoiner joiner(payload + offset);
    for (const CodedSlice& slice : std::span(coded_slices_).subspan(row * per_row, per_row))
      joiner.append(&coded_[slice.offset], slice.bits);
    offset = end;
  }
  std::uint8_t* marker = out + header.unit_bytes() - sizeof kEndMarker;
  std::fill(payload + offset, marker, 0);
  write_big_endian(marker, sizeof kEndMarker, kEndMarker);
}

Packet Encoder::encode(const RowSource& rows, const Picture& /*matte*/, BufferPool& pool) {
  const std::size_t size = plan_.frame_bytes();
  const Buffer buffer = pool.take(size + kPacketPadding);
  for (int unit = 0; unit < plan_.units; ++unit) {
    const UnitHeader header = plan_.unit_header(unit);
    for (int row = 0; row < shape_.rows(); ++row) transform_row(rows, header, row);
    if (!fit_to_budget()) {
      flatten_dc();
      if (!fit_to_budget()) throw std::logic_error("a DNx frame of flat macroblocks did not fit");
    }
    assemble(header, buffer.get() + unit * header.unit_bytes());
  }
  std::fill_n(buffer.get() + size, kPacketPadding, 0);
  return {buffer, buffer.get(), size};
}

}  // namespace rushes::dnx
