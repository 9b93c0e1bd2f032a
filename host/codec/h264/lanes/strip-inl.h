// Holds one plane's newest macroblocks in lanes, and turns them into pictures.
#if defined(RUSHES_H264_STRIP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef RUSHES_H264_STRIP_INL_H
#undef RUSHES_H264_STRIP_INL_H
#else
#define RUSHES_H264_STRIP_INL_H
#endif

#include <hwy/cache_control.h>

#include <vector>

#include "host/codec/h264/lanes/prediction-inl.h"
#include "host/frame/picture.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::h264::HWY_NAMESPACE {

// Where one lane's macroblocks of a strip go: those from `first` to before `end`, of its four.
struct StripPlace {
  const Planes* planes = nullptr;
  int row = 0;
  int first = 0;
  int end = 0;
};

// Four macroblocks fill whole cache lines, which can then be written without being read.
constexpr int kStripColumns = 4;

template <int kWidth>
class Strip {
 public:
  Strip(int columns, int height) : height_(height), above_(columns + 1) {}

  // Returns the macroblock's samples, with its neighbours' around them.
  HWY_INLINE Samples start(int column) {
    const Samples strip{samples_ + Samples::kStride + 1};
    if (column % kStripColumns == 0) {
      for (int y = -1; y < height_; ++y) strip.at(-1, y) = strip.at(kStripColumns * kWidth - 1, y);
    }
    const Samples block = strip.from(column % kStripColumns * kWidth, 0);
    RUSHES_UNROLL
    for (int x = 0; x < kWidth; ++x) block.at(x, -1) = above_[column].samples[x];
    if constexpr (kWidth == 16) {
      RUSHES_UNROLL
      for (int x = 0; x < 8; ++x) block.at(kWidth + x, -1) = above_[column + 1].samples[x];
    }
    return block;
  }

  HWY_INLINE void finish(int column, Samples block) {
    RUSHES_UNROLL
    for (int x = 0; x < kWidth; ++x) above_[column].samples[x] = block.at(x, height_ - 1);
  }

  // `column` is that of the strip's first macroblock.
  template <class Sample>
  HWY_NOINLINE void store(int plane, int column, const StripPlace* places) {
    constexpr int kRunsEach = kWidth / 8;
    constexpr int kAllRuns = kStripColumns * kRunsEach;
    for (int y = 0; y < height_; ++y) {
      Shorts turned[kAllRuns][8];
      for (int run = 0; run < kAllRuns; ++run)
        transpose_runs(samples_ + (y + 1) * Samples::kStride + 1 + 8 * run, turned[run]);
      for (int lane = 0; lane < kSlices; ++lane) {
        const StripPlace& place = places[lane];
        if (place.first >= place.end) continue;
        Sample* to = (*place.planes)[plane].row<Sample>(place.row * height_ + y) + column * kWidth;
        if (sizeof(Sample) == 2 && place.end - place.first == kStripColumns) {
          RUSHES_UNROLL
          for (int run = 0; run < kAllRuns; ++run)
            hn::Stream(run_of(turned[run][lane % 8], lane / 8), kRun,
                       reinterpret_cast<std::int16_t*>(to) + 8 * run);
        } else {
          for (int run = place.first * kRunsEach; run < place.end * kRunsEach; ++run)
            store_run(run_of(turned[run][lane % 8], lane / 8), to + 8 * run);
        }
      }
    }
  }

 private:
  struct alignas(kAlignment) LastRow {
    Shorts samples[kWidth];
  };

  int height_;
  std::vector<LastRow> above_;
  Shorts samples_[17 * Samples::kStride] = {};
};

}  // namespace rushes::h264::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
