#include "host/dailies/sync/timecode_shelves.h"

#include <algorithm>

namespace rushes {
namespace {

// Samples of the file in a second of its timecode. At 48048 Hz stamped as 48000, the stamp counts
// the file's own samples.
double samples_per_second(const Bwf& file) {
  const double ratio = static_cast<double>(file.stamp_rate) / file.format.sample_rate;
  return std::abs(ratio - 1) < 0.002 ? file.stamp_rate : file.format.sample_rate;
}

double start_seconds(const Bwf& file) {
  return static_cast<double>(file.stamp.value_or(0)) / file.stamp_rate;
}

double length_seconds(const Take& take) {
  return static_cast<double>(take.length()) / samples_per_second(take.first());
}

// Non-drop labels at 23.976 and 29.97 lag the clock alike, so they name the same moments.
bool same_clock(const Timecode& timecode, Ratio rate, bool drop) {
  const auto lags = [](Ratio each) { return each.value() != labels_per_second(each); };
  return lags(timecode.rate) == lags(rate) && timecode.drop == drop;
}

// When a recorder at this rate showed the same label.
double seconds_at(const Timecode& timecode, Ratio rate, bool drop) {
  if (same_clock(timecode, rate, drop))
    return static_cast<double>(timecode.frame) / timecode.rate.value();
  Timecode::Label label = timecode.label();
  const double share =
      static_cast<double>(std::exchange(label.frames, 0)) / labels_per_second(timecode.rate);
  const auto whole = static_cast<double>(Timecode::from_label(label, rate, drop)->frame);
  return (whole + share * labels_per_second(rate)) / rate.value();
}

double day_seconds(Ratio rate, bool drop) {
  const Timecode last =
      *Timecode::from_label({23, 59, 59, labels_per_second(rate) - 1}, rate, drop);
  return static_cast<double>(last.frame + 1) / rate.value();
}

double length_seconds(const ClipInfo& clip) {
  return static_cast<double>(std::max<std::int64_t>(clip.timing.frames, 1)) /
         clip.timing.rate.value();
}

bool drops_frames(const Bwf& file) {
  return file.drop && file.timecode_rate && labels_per_second(*file.timecode_rate) % 30 == 0;
}

}  // namespace

bool has_clock(const Take& take) { return take.first().stamp.value_or(0) != 0; }

double recorder_seconds(const PlacedTake& placed) {
  const Bwf& file = placed.take->first();
  return start_seconds(file) + static_cast<double>(placed.start) / samples_per_second(file);
}

double seconds_covered(const PlacedTake& placed, const ClipInfo& clip) {
  const double into = static_cast<double>(placed.start) / samples_per_second(placed.take->first());
  return std::min(into + length_seconds(clip), length_seconds(*placed.take)) - std::max(into, 0.0);
}

RunningTimecode recorder_timecode(const PlacedTake& placed, const Timecode& camera,
                                  Ratio picture_rate) {
  const Bwf& file = placed.take->first();
  const Ratio rate = file.timecode_rate.value_or(camera.rate);
  const bool drop = file.timecode_rate ? drops_frames(file) : camera.drop;
  const double frames = recorder_seconds(placed) * rate.value();
  return {{static_cast<std::int64_t>(std::floor(frames)), rate, drop},
          frames - std::floor(frames),
          file.format.sample_rate / samples_per_second(file) * rate.value() / picture_rate.value()};
}

TimecodeShelves::TimecodeShelves(std::span<const std::shared_ptr<const Take>> takes) {
  for (const auto& take : takes) {
    const Bwf& file = take->first();
    if (!file.stamp) continue;
    const bool drop = drops_frames(file);
    Shelf& shelf = shelves_[{file.timecode_rate ? file.timecode_rate->value() : 0, drop}];
    shelf.rate = file.timecode_rate;
    shelf.drop = drop;
    shelf.longest_seconds = std::max(shelf.longest_seconds, length_seconds(*take));
    shelf.by_start.emplace(start_seconds(file), take);
  }
}

std::vector<SyncCandidate> TimecodeShelves::overlapping(const ClipInfo& clip, const Ltc& start,
                                                        const SoundOffset& offset) const {
  const double picture_rate = clip.timing.rate.value();
  const double length = length_seconds(clip);
  std::vector<SyncCandidate> found;
  for (const auto& [key, shelf] : shelves_) {
    // A file that does not give its rate is taken to share the camera's.
    const Ratio rate = shelf.rate.value_or(start.timecode.rate);
    const bool drop = shelf.rate ? shelf.drop : start.timecode.drop;
    const double today = seconds_at(start.timecode, rate, drop) - start.seconds - offset.seconds -
                         offset.frames / picture_rate;
    const double reach = std::abs(offset.samples) / 1000;
    for (const int days : {0, -1, 1}) {
      const double first = today + days * day_seconds(rate, drop);
      const auto end = shelf.by_start.lower_bound(first + length + reach);
      for (auto entry = shelf.by_start.lower_bound(first - shelf.longest_seconds - reach);
           entry != end; ++entry) {
        const double per_second = samples_per_second(entry->second->first());
        const PlacedTake placed{entry->second,
                                std::llround((first - entry->first) * per_second - offset.samples)};
        // Takes that only touch can overlap by a rounding.
        if (seconds_covered(placed, clip) * picture_rate < 0.5) continue;
        found.push_back({placed, rate, drop, same_clock(start.timecode, rate, drop)});
      }
    }
  }
  return found;
}

}  // namespace rushes
