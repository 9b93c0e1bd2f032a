// Each lane takes a slice. All go along their rows together, at the same column, so a slice that
// starts in mid-row waits for its turn.

#include "host/codec/h264/slice_decoder.h"

#include <memory>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "host/codec/h264/slice_decoder.cpp"
#include <hwy/foreach_target.h>
// The rest is compiled once for each target.
#include "host/codec/h264/lanes/cabac-inl.h"
#include "host/codec/h264/lanes/cavlc-inl.h"
#include "host/codec/h264/lanes/reconstruction-inl.h"
#include "host/codec/h264/lanes/strip-inl.h"
#include "host/codec/h264/lanes/syntax-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::h264::HWY_NAMESPACE {

// Rows are counted from each slice's first.
class alignas(kAlignment) SliceGroup {
 public:
  explicit SliceGroup(std::span<const SliceJob> jobs)
      : jobs_(jobs),
        shape_(jobs.front().frame->shape()),
        reconstructor_(shape_),
        luma_(shape_.columns, 16),
        chroma_{{shape_.columns, shape_.chroma_lines()}, {shape_.columns, shape_.chroma_lines()}},
        above_(shape_.columns) {
    std::size_t size = 0;
    for (const SliceJob& job : jobs) size += job.slice->unit.size();
    bytes_.reserve(size);
    for (int lane = 0; lane < lanes(); ++lane) {
      const Slice& slice = *jobs[lane].slice;
      const auto set = [lane](Shorts& a, int value) {
        set_lane(a, lane, static_cast<std::int16_t>(value));
      };
      if (!bytes_.add(lane, slice)) jobs[lane].frame->has_failed = true;
      reconstructor_.set_picture(lane, *slice.picture);
      first_rows_[lane] = slice.first / shape_.columns;
      set(first_column_, slice.first % shape_.columns);
      set(last_row_, (slice.end - 1) / shape_.columns - first_rows_[lane]);
      set(last_column_, (slice.end - 1) % shape_.columns);
      set(first_bits_, slice.data_bit % 8);
      set(blocks_.qp, slice.qp);
      set(allows_8x8_, slice.picture->allows_8x8 ? 1 : 0);
    }
    bytes_.finish();
  }

  template <class Coder>
  void decode() {
    Coder coder(bytes_, first_bits_, blocks_.qp - shape_.qp_offset());
    for (int row = 0; any(except(last_row_ > row - 1, failed_)); ++row) {
      for (int column = 0; column < shape_.columns; ++column) {
        const Which is_last = (last_row_ == row) & (last_column_ == column);
        const Which has_more = (last_row_ > row) | ((last_row_ == row) & (last_column_ > column));
        const Which active = except(has_reached(row, column) & (is_last | has_more), failed_);
        if (any(active)) {
          decode_macroblocks(coder, row, column, active);
          coder.end_macroblock(active, active & is_last);
          failed_ = failed_ | (active & (coder.failed() | reconstructor_.failed()));
        }
        if ((column + 1) % kStripColumns == 0 || column + 1 == shape_.columns)
          store_strip(row, column - column % kStripColumns);
      }
    }
    hwy::FlushStream();
    for_each_lane(failed_, [&](int lane) { jobs_[lane].frame->has_failed = true; });
  }

 private:
  struct alignas(kAlignment) Above : Border {};

  int lanes() const { return static_cast<int>(jobs_.size()); }

  HWY_INLINE Which has_reached(int row, int column) const {
    if (row < 0 || column < 0 || column >= shape_.columns) return every_lane(false);
    return row > 0 ? every_lane(true) : first_column_ < column + 1;
  }

  template <class Coder>
  HWY_INLINE void decode_macroblocks(Coder& coder, int row, int column, Which active) {
    const Neighbours has{has_reached(row, column - 1), has_reached(row - 1, column),
                         has_reached(row - 1, column - 1), has_reached(row - 1, column + 1)};
    keep_only(has.left, left_);
    keep_only(has.top, above_[column]);
    MacroblockReader reader(coder, shape_, blocks_, left_, above_[column]);
    reader.read_header(active, allows_8x8_ > 0);
    failed_ = failed_ | reader.failed();

    reader.read_luma();
    const Samples luma = luma_.start(column);
    reconstructor_.make_luma(blocks_, has, luma);
    luma_.finish(column, luma);

    reader.read_chroma();
    for (int plane = 1; plane < kPlanes; ++plane) {
      const Samples chroma = chroma_[plane - 1].start(column);
      reconstructor_.make_chroma(blocks_, plane, has, chroma);
      chroma_[plane - 1].finish(column, chroma);
    }

    // libavcodec deblocks PCM as if its quantiser were the lowest, at any depth.
    const Spread qps = spread(unless(blocks_.is_pcm, blocks_.qp));
    const Spread sizes = spread(all(0) + blocks_.is_8x8);
    for_each_lane(active, [&](int lane) {
      jobs_[lane].frame->notes[(first_rows_[lane] + row) * shape_.columns + column] = {
          static_cast<std::uint8_t>(qps[lane]), sizes[lane] != 0};
    });
  }

  void store_strip(int row, int column) {
    StripPlace places[kSlices];
    bool has_any = false;
    for (int lane = 0; lane < lanes(); ++lane) {
      const Slice& slice = *jobs_[lane].slice;
      const int own_row = first_rows_[lane] + row;
      const int start = own_row * shape_.columns + column;
      places[lane] = {&jobs_[lane].frame->planes, own_row, std::max(slice.first - start, 0),
                      std::min({slice.end - start, shape_.columns - column, kStripColumns})};
      has_any = has_any || places[lane].first < places[lane].end;
    }
    if (!has_any) return;
    const auto store = [&]<class Sample>(Sample) HWY_ATTR {
      luma_.store<Sample>(0, column, places);
      for (int plane = 1; plane < kPlanes; ++plane)
        chroma_[plane - 1].store<Sample>(plane, column, places);
    };
    shape_.depth > 8 ? store(std::uint16_t()) : store(std::uint8_t());
  }

  std::span<const SliceJob> jobs_;
  Shape shape_;
  SliceBytes bytes_;
  int first_rows_[kSlices] = {};
  Shorts first_column_ = all(0);
  // A lane with no slice has no rows.
  Shorts last_row_ = all(-1);
  Shorts last_column_ = all(0);
  Shorts first_bits_ = all(0);
  Shorts allows_8x8_ = all(0);
  Which failed_ = every_lane(false);

  Macroblocks blocks_{};
  Reconstructor reconstructor_;
  Strip<16> luma_;
  Strip<8> chroma_[2];
  Border left_{};
  std::vector<Above> above_;
};

int slices_at_once_simd() { return kSlices; }

void decode_slices_simd(std::span<const SliceJob> jobs) {
  const auto group = std::make_unique<SliceGroup>(jobs);
  jobs.front().slice->picture->is_cabac ? group->decode<Cabac>() : group->decode<Cavlc>();
}

}  // namespace rushes::h264::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rushes::h264 {

HWY_EXPORT(slices_at_once_simd);
HWY_EXPORT(decode_slices_simd);

int slices_at_once() { return HWY_DYNAMIC_DISPATCH(slices_at_once_simd)(); }

void decode_slices(std::span<const SliceJob> jobs) {
  HWY_DYNAMIC_DISPATCH(decode_slices_simd)(jobs);
}

}  // namespace rushes::h264
#endif
