#include "host/dailies/sync/sound_sync.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/digest.h"
#include "host/base/error.h"

namespace rushes {
namespace {

constexpr double kMinGapSeconds = 1;

// Samples of the file in a second of its timecode. At 48048 Hz stamped as 48000, the stamp counts
// the file's own samples.
double samples_per_second(const Bwf& file) {
  const double ratio = static_cast<double>(file.stamp_rate) / file.format.sample_rate;
  return std::abs(ratio - 1) < 0.002 ? file.stamp_rate : file.format.sample_rate;
}

double start_seconds(const Bwf& file) { return static_cast<double>(*file.stamp) / file.stamp_rate; }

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

bool play_together(const PlacedTake& a, const PlacedTake& b) {
  return -a.start < b.take->length() - b.start && -b.start < a.take->length() - a.start;
}

// Puts the take on the first recorder's tracks that have room for it, or else on new ones, and
// returns which.
std::size_t lay(const PlacedTake& placed, std::vector<std::vector<PlacedTake>>& recorders) {
  const SoundFormat its = placed.take->format();
  const auto has_room = [&](const std::vector<PlacedTake>& takes) {
    const SoundFormat format = takes.front().take->format();
    return its.channels == format.channels && its.sample_rate == format.sample_rate &&
           its.samples <= format.samples && std::ranges::none_of(takes, [&](const auto& laid) {
             return play_together(laid, placed);
           });
  };
  const std::size_t index = std::ranges::find_if(recorders, has_room) - recorders.begin();
  if (index == recorders.size()) recorders.emplace_back();
  recorders[index].push_back(placed);
  return index;
}

RunningTimecode timecode_of(const PlacedTake& placed, Ratio rate, bool drop, Ratio picture_rate) {
  const Bwf& file = placed.take->first();
  const double per_second = samples_per_second(file);
  const double frames =
      (start_seconds(file) + static_cast<double>(placed.start) / per_second) * rate.value();
  return {{static_cast<std::int64_t>(std::floor(frames)), rate, drop},
          frames - std::floor(frames),
          file.format.sample_rate / per_second * rate.value() / picture_rate.value()};
}

std::string fingerprint_of(const std::vector<PlacedTake>& takes) {
  std::string text;
  for (const PlacedTake& placed : takes) {
    for (const Bwf& file : placed.take->files)
      text += fmt::format("{}@{} ", fingerprint_of(File::open(file.path)), placed.start);
  }
  return digest_of(text);
}

}  // namespace

SoundSync::SoundSync(const SoundLibrary& library)
    : damaged_(library.damaged), unreadable_(library.unreadable) {
  for (const auto& take : library.takes) {
    const Bwf& file = take->first();
    const bool drop =
        file.drop && file.timecode_rate && labels_per_second(*file.timecode_rate) % 30 == 0;
    Shelf& shelf = shelves_[{file.timecode_rate ? file.timecode_rate->value() : 0, drop}];
    shelf.rate = file.timecode_rate;
    shelf.drop = drop;
    shelf.longest_seconds = std::max(shelf.longest_seconds, length_seconds(*take));
    shelf.by_start.emplace(start_seconds(file), take);
  }
}

std::vector<SyncCandidate> SoundSync::overlapping(const ClipInfo& clip, const Ltc& start,
                                                  const SoundOffset& offset) const {
  const double picture_rate = clip.timing.rate.value();
  const double length =
      static_cast<double>(std::max<std::int64_t>(clip.timing.frames, 1)) / picture_rate;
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
        const Take& take = *entry->second;
        const double per_second = samples_per_second(take.first());
        const std::int64_t sample =
            std::llround((first - entry->first) * per_second - offset.samples);
        const double into = static_cast<double>(sample) / per_second;
        const double overlap = std::min(into + length, length_seconds(take)) - std::max(into, 0.0);
        // Takes that only touch can overlap by a rounding.
        if (overlap * picture_rate < 0.5) continue;
        found.push_back(
            {{entry->second, sample}, rate, drop, same_clock(start.timecode, rate, drop), overlap});
      }
    }
  }
  return found;
}

// Sound that is not there is only a loss if a file of the roll is damaged.
void SoundSync::note_shortfall(std::string what, ClipMetadata& metadata) const {
  if (!unreadable_.empty()) {
    throw Error(fmt::format("{}, and rushes {}", what, unreadable_),
                "Mend that, or take it out of the sound folder, and run the command again.", true);
  }
  if (damaged_.empty()) return metadata.warnings.push_back(std::move(what));
  metadata.faults.push_back(
      fmt::format("{}, perhaps because {} is damaged", what, damaged_.front()));
}

void SoundSync::sync(const ClipInfo& clip, const std::optional<Ltc>& ltc,
                     const ConvertOptions& options, ClipMetadata& metadata) const {
  if (!ltc && !clip.timecode) {
    metadata.warnings.emplace_back(
        "it has no sound from the recorder, since it has no timecode or LTC to sync by");
    return;
  }
  Ltc start = ltc ? *ltc : Ltc{0, *clip.timecode};
  start.timecode.rate = standard_spelling(start.timecode.rate);
  std::vector<SyncCandidate> found = overlapping(clip, start, options.sound_offset);
  if (found.empty()) {
    return note_shortfall(
        fmt::format("it has no sound from the recorder, since no take covers its {} {}",
                    ltc ? "LTC" : "timecode", start.timecode.text()),
        metadata);
  }
  keep_own_takes(found, clip, metadata.ltc_channel, options.sync, metadata.warnings);
  if (found.empty()) return;
  std::ranges::stable_sort(found, std::greater(), &SyncCandidate::overlap_seconds);

  const SyncCandidate& best = found.front();
  SyncedSound sound{.timecode = timecode_of(best.placed, best.rate, best.drop, clip.timing.rate),
                    .by = ltc ? SyncedSound::By::Ltc : SyncedSound::By::Timecode};
  double missing = static_cast<double>(clip.timing.frames) / clip.timing.rate.value();
  for (const SyncCandidate& each : found) {
    if (lay(each.placed, sound.recorders) == 0) missing -= each.overlap_seconds;
  }
  if (missing > kMinGapSeconds) {
    note_shortfall(
        fmt::format("the recorder did not run for {:.1f} s of it, which is silent on those tracks",
                    missing),
        metadata);
  }
  sound.fingerprint = fingerprint_of(sound.takes());
  metadata.sound = std::move(sound);
}

}  // namespace rushes
