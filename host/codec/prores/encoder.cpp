#include "host/codec/prores/encoder.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "host/codec/dct/scattered.h"
#include "host/codec/prores/rate_control.h"

namespace rushes::prores {
namespace {

constexpr int kSampleRows = 6;
constexpr int kProbes = 32;
// A sample can be this much heavier than its frame.
constexpr double kSampleError = 1.4;

Layout band_layout(const FrameHeader& header) {
  return {.width = round_up(header.width, kMacroblock),
          .height = kMacroblock,
          .depth = kEncoderDepth,
          .chroma_shift_x = header.full_chroma ? 0 : 1};
}

}  // namespace

Encoder::Encoder(const EncodingPlan& plan)
    : plan_(plan),
      band_(allocate_picture(band_layout(plan.header))),
      row_order_(scattered(static_cast<int>(plan.slices.size()) / plan.slices_per_row, INT32_MAX)),
      sample_rows_(std::min(kSampleRows, static_cast<int>(row_order_.size()))),
      coefficients_(static_cast<std::size_t>(sample_rows_ + 1) * plan.slices_per_row),
      probes_(scattered(sample_rows_ * plan.slices_per_row, kProbes)),
      row_starts_(row_order_.size()),
      slice_sizes_(plan.slices.size()) {}

void Encoder::transform_row(const RowSource& source, int row, SliceCoefficients* out) {
  const FrameHeader& header = plan_.header;
  const SlicePlace* places = &plan_.slices[static_cast<std::size_t>(row) * plan_.slices_per_row];
  const int step = header.pictures();
  const int first = places->macroblock_y * kMacroblock * step + places->first_row;
  const int count = std::min(kMacroblock, divide_up(header.height - first, step));
  source({first, step, count}, band_.planes);

  // Repeating the edges costs the fewest bits.
  for (int plane = 0; plane < kPlanes; ++plane) {
    const int width = header.layout().plane_width(plane);
    const int padded = band_.layout.plane_width(plane);
    for (int y = 0; y < kMacroblock; ++y) {
      auto* samples = band_.planes[plane].row<std::uint16_t>(y);
      if (y >= count)
        std::copy_n(band_.planes[plane].row<std::uint16_t>(count - 1), width, samples);
      std::fill(samples + width, samples + padded, samples[width - 1]);
    }
  }
  for (int i = 0; i < plan_.slices_per_row; ++i)
    transform_slice(plan_, band_.planes, places[i], out[i]);
}

Encoder::Row Encoder::row_at(const RowSource& source, int turn) {
  const auto per_row = static_cast<std::size_t>(plan_.slices_per_row);
  SliceCoefficients* slices = &coefficients_[std::min(turn, sample_rows_) * per_row];
  if (turn >= sample_rows_) transform_row(source, row_order_[turn], slices);
  return {slices, per_row};
}

std::size_t Encoder::write_row(int turn, Row slices, float rounding,
                               const std::function<int(const SliceCoefficients&)>& choose) {
  const std::size_t row = row_order_[turn];
  row_starts_[row] = coded_size_;
  for (std::size_t i = 0; i < slices.size(); ++i) {
    if (coded_.size() < coded_size_ + kMaxSliceBytes)
      coded_.resize(2 * coded_size_ + kMaxSliceBytes);
    const std::size_t size =
        write_slice(slices[i], kQscales[choose(slices[i])], rounding, &coded_[coded_size_]);
    slice_sizes_[row * slices.size() + i] = static_cast<std::uint16_t>(size);
    coded_size_ += size;
  }
  return coded_size_ - row_starts_[row];
}

double Encoder::estimate(float rounding,
                         const std::function<int(const SliceCoefficients&)>& choose) {
  coded_.resize(std::max(coded_.size(), plan_.max_bytes + kMaxSliceBytes));
  double bytes = 0;
  double blocks = 0;
  for (const int probe : probes_) {
    const SliceCoefficients& slice = coefficients_[probe];
    bytes +=
        static_cast<double>(write_slice(slice, kQscales[choose(slice)], rounding, coded_.data()));
    blocks += slice.blocks[0];
  }
  return bytes / blocks * static_cast<double>(row_order_.size()) * band_.layout.width / 4;
}

bool Encoder::try_without_loss(const RowSource& source) {
  const auto detected = [this](const SliceCoefficients& slice) {
    return detect_qscale_index(plan_, slice);
  };
  const auto heirs =
      std::ranges::count_if(probes_, [&](int probe) { return detected(coefficients_[probe]) > 0; });
  const bool was_prores = heirs * 4 > std::ssize(probes_);
  const auto choose = [&](const SliceCoefficients& slice) {
    return was_prores ? detected(slice) : 0;
  };
  if (estimate(kNearestRounding, choose) >
      static_cast<double>(plan_.target_bytes) * (was_prores ? kSampleError : 1))
    return false;

  coded_size_ = 0;
  for (int turn = 0; turn < std::ssize(row_order_) && coded_size_ <= plan_.max_bytes; ++turn) {
    write_row(turn, row_at(source, turn), kNearestRounding, choose);
  }
  return coded_size_ <= plan_.max_bytes;
}

void Encoder::fit_to_target(const RowSource& source) {
  const auto rows = static_cast<int>(row_order_.size());
  RateControl control(plan_, rows, sample_rows_, [this](int qscale_index) {
    return estimate(kDeadZoneRounding,
                    [qscale_index](const SliceCoefficients&) { return qscale_index; });
  });
  const auto choose = [&](const SliceCoefficients&) { return control.next_qscale_index(); };

  coded_size_ = 0;
  for (int turn = 0; turn < rows; ++turn) {
    const Row slices = row_at(source, turn);
    std::size_t size = write_row(turn, slices, kDeadZoneRounding, choose);
    while (size > control.row_limit() && control.coarsen()) {
      coded_size_ -= size;
      size = write_row(turn, slices, kDeadZoneRounding, choose);
    }
    control.row_done(size);
  }
}

Packet Encoder::assemble(BufferPool& pool) const {
  const std::size_t size = plan_.overhead_bytes + coded_size_;
  const Buffer buffer =
      pool.take(std::max(size, plan_.overhead_bytes + plan_.max_bytes) + kPacketPadding);
  write_frame_prefix(plan_.header, size, buffer.get());

  std::uint8_t* picture = buffer.get() + kFramePrefixBytes;
  for (int i = 0; i < plan_.header.pictures(); ++i) {
    const int first = plan_.first_slice[i];
    const int count = plan_.first_slice[i + 1] - first;
    std::uint8_t* table = picture + kPictureHeaderBytes;
    std::uint8_t* end = table + std::ptrdiff_t{2} * count;
    for (int slice = first; slice < first + count; slice += plan_.slices_per_row) {
      std::size_t row_bytes = 0;
      for (int x = 0; x < plan_.slices_per_row; ++x, table += 2) {
        write_big_endian(table, 2, slice_sizes_[slice + x]);
        row_bytes += slice_sizes_[slice + x];
      }
      end = std::copy_n(&coded_[row_starts_[slice / plan_.slices_per_row]], row_bytes, end);
    }
    write_picture_header(end - picture, count, picture);
    picture = end;
  }
  std::memset(picture, 0, kPacketPadding);
  return {buffer, buffer.get(), size};
}

Packet Encoder::encode(const RowSource& source, BufferPool& pool) {
  for (int turn = 0; turn < sample_rows_; ++turn) {
    transform_row(source, row_order_[turn],
                  &coefficients_[static_cast<std::size_t>(turn) * plan_.slices_per_row]);
  }
  if (!try_without_loss(source)) fit_to_target(source);
  return assemble(pool);
}

}  // namespace rushes::prores
