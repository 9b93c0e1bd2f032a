#include "host/codec/h264/batch.h"

#include <algorithm>

#include "host/codec/h264/deblocking.h"

namespace rushes::h264 {
namespace {

// Calls visit() with each group of slices that is decoded at once. A group takes as long as its
// busiest lane, so slices of a size go together.
template <class Visit>
void for_each_group(std::span<Frame> frames, Visit visit) {
  std::vector<SliceJob> jobs;
  for (Frame& frame : frames) {
    for (const Slice& slice : frame.slices) jobs.push_back({&frame, &slice});
  }
  std::ranges::stable_sort(jobs, {}, [](const SliceJob& job) {
    return std::pair(job.slice->picture->is_cabac, job.slice->unit.size());
  });
  const auto lanes = static_cast<std::size_t>(slices_at_once());
  for (std::span<const SliceJob> rest = jobs; !rest.empty();) {
    std::size_t count = std::min(lanes, rest.size());
    while (rest[count - 1].slice->picture->is_cabac != rest[0].slice->picture->is_cabac) --count;
    visit(rest.first(count));
    rest = rest.subspan(count);
  }
}

double size_of(std::span<const Slice> slices) {
  double size = 0;
  for (const Slice& slice : slices) size += static_cast<double>(slice.unit.size());
  return size;
}

Picture take_padded_picture(const Shape& shape, const Layout& layout, BufferPool& pool) {
  Layout padded = layout;
  padded.width = 16 * shape.columns + 2 * Frame::kMargin;
  // The first row's left margin is the end of a row above it.
  padded.height = 16 * shape.rows + 2;
  Picture picture = take_picture(pool, padded);
  for (Plane& plane : picture.planes) plane.data = plane.row(1);
  picture.layout = layout;
  return picture;
}

}  // namespace

bool fills_lanes(std::span<const Frame> frames) {
  // More would fill a few more lanes, at the cost of a picture's memory for each.
  constexpr std::size_t kMaxFrames = 4;
  constexpr double kEnough = 0.85;
  std::size_t slices = 0;
  for (const Frame& frame : frames) slices += frame.slices.size();
  const auto lanes = static_cast<double>(round_up<std::size_t>(slices, slices_at_once()));
  return frames.size() >= kMaxFrames ||
         (slices > 0 && static_cast<double>(slices) >= kEnough * lanes);
}

std::string drawback_of(const Frame& frame) {
  constexpr int kFewestLanes = 16;
  constexpr double kLeastGain = 1.1;
  if (slices_at_once() < kFewestLanes) return "this processor's vectors are too narrow";
  std::vector<Frame> frames;
  while (!fills_lanes(frames)) frames.push_back(frame);

  // These are nanoseconds, measured on a Zen 3. Only their ratios matter.
  const bool is_cabac = frame.slices.front().picture->is_cabac;
  const double theirs =
      static_cast<double>(frames.size()) *
      (900.0 * frame.shape().macroblocks() + (is_cabac ? 73 : 20) * size_of(frame.slices));
  double ours = 0;
  for_each_group(frames, [&](std::span<const SliceJob> group) {
    int steps = 0;
    for (const SliceJob& job : group) {
      const Slice& slice = *job.slice;
      steps = std::max(steps, slice.end - slice.first + slice.first % frame.shape().columns);
    }
    ours += 12000.0 * steps + (is_cabac ? 350 : 56) * size_of({group.back().slice, 1});
  });
  if (theirs >= kLeastGain * ours) return {};
  return frames.size() * frame.slices.size() < kFewestLanes
             ? "its frames have too few slices"
             : "its slices are too unequal or too small";
}

std::vector<Picture> decode_batch(std::span<Frame> frames, const Layout& layout, BufferPool& pool) {
  std::vector<Picture> pictures;
  for (Frame& frame : frames) {
    frame.planes = pictures.emplace_back(take_padded_picture(frame.shape(), layout, pool)).planes;
    frame.notes.resize(frame.shape().macroblocks());
  }
  for_each_group(frames, decode_slices);
  for (std::size_t i = 0; i < frames.size(); ++i) {
    if (frames[i].has_failed) {
      pictures[i] = {};
    } else {
      deblock(frames[i]);
    }
  }
  return pictures;
}

}  // namespace rushes::h264
