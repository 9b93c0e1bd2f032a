#include "host/dailies/sound_sync.h"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <filesystem>

#include "host/base/digest.h"

namespace rushes {
namespace {

// A camera's date may be in UTC and the recorder's local, so only whole days tell takes apart.
constexpr double kSameDayHours = 12;
constexpr double kAnotherDayHours = 36;
constexpr double kLeastGapSeconds = 1;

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

std::optional<double> hours_of(const std::string& time) {
  if (!starts_like(time, "9999-99-99T99:99")) return std::nullopt;
  const auto field = [&](std::size_t at, std::size_t size) {
    return std::stoi(time.substr(at, size));
  };
  const std::chrono::sys_days day(std::chrono::year(field(0, 4)) / field(5, 2) / field(8, 2));
  return 24.0 * static_cast<double>(day.time_since_epoch().count()) + field(11, 2) +
         field(14, 2) / 60.0;
}

std::string name_of(const PlacedTake& placed) {
  return std::filesystem::path(placed.take->first().path).filename();
}

bool play_together(const PlacedTake& a, const PlacedTake& b) {
  return -a.start < b.take->length() - b.start && -b.start < a.take->length() - a.start;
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

struct SoundSync::Candidate {
  PlacedTake placed;
  Ratio rate;
  bool drop = false;
  double overlap_seconds = 0;
  double hours_apart = 0;  // by their dates, or 0 if either has none
};

SoundSync::SoundSync(const std::vector<std::shared_ptr<const Take>>& takes) {
  for (const auto& take : takes) {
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

std::vector<SoundSync::Candidate> SoundSync::overlapping(const ClipInfo& clip, const Ltc& start,
                                                         const SoundOffset& offset) const {
  const double picture_rate = clip.timing.rate.value();
  const double length =
      static_cast<double>(std::max<std::int64_t>(clip.timing.frames, 1)) / picture_rate;
  const std::optional<double> shot = hours_of(clip.creation_time);
  std::vector<Candidate> found;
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
        const std::optional<double> recorded = hours_of(take.first().recorded);
        // Takes that only touch can overlap by a rounding.
        if (overlap * picture_rate < 0.5) continue;
        found.push_back({{entry->second, sample},
                         rate,
                         drop,
                         overlap,
                         shot && recorded ? std::abs(*shot - *recorded) : 0});
      }
    }
  }
  return found;
}

void SoundSync::sync(const ClipInfo& clip, const std::optional<Ltc>& ltc, const SoundOffset& offset,
                     Labels& labels) const {
  std::vector<std::string>& warnings = labels.warnings;
  if (!ltc && !clip.timecode) {
    warnings.emplace_back(
        "it has no sound from the recorder, since it has no timecode or LTC to sync by");
    return;
  }
  Ltc start = ltc ? *ltc : Ltc{0, *clip.timecode};
  start.timecode.rate = standard_spelling(start.timecode.rate);
  std::vector<Candidate> found = overlapping(clip, start, offset);
  if (found.empty()) {
    warnings.push_back(
        fmt::format("it has no sound from the recorder, since no take covers its {} {}",
                    ltc ? "LTC" : "timecode", start.timecode.text()));
    return;
  }
  // Timecode comes round every day.
  const double nearest = std::ranges::min(found, {}, &Candidate::hours_apart).hours_apart;
  std::erase_if(found,
                [&](const Candidate& each) { return each.hours_apart > nearest + kSameDayHours; });
  std::ranges::stable_sort(found, std::greater(), &Candidate::overlap_seconds);

  const Candidate& best = found.front();
  const SoundFormat format = best.placed.take->format();
  SyncedSound sound{.timecode = timecode_of(best.placed, best.rate, best.drop, clip.timing.rate),
                    .by_ltc = ltc.has_value()};
  double covered = 0;
  for (const Candidate& each : found) {
    const SoundFormat its = each.placed.take->format();
    const auto clashes = [&](const PlacedTake& taken) { return play_together(taken, each.placed); };
    if (std::ranges::any_of(sound.takes, clashes) || its.channels != format.channels ||
        its.sample_rate != format.sample_rate || its.samples > format.samples) {
      warnings.push_back(
          fmt::format("{} covers it too, but cannot share the tracks of {}, and is left out",
                      name_of(each.placed), name_of(best.placed)));
    } else {
      sound.takes.push_back(each.placed);
      covered += each.overlap_seconds;
    }
  }
  const double missing =
      static_cast<double>(clip.timing.frames) / clip.timing.rate.value() - covered;
  if (missing > kLeastGapSeconds)
    warnings.push_back(fmt::format(
        "the recorder did not run for {:.1f} s of it, which is silent on those tracks", missing));
  if (!same_clock(start.timecode, best.rate, best.drop)) {
    warnings.push_back(
        fmt::format("its timecode is {}{} and that of {} is {}{}, so they are matched by label and "
                    "may be out of sync",
                    rate_name(start.timecode.rate), start.timecode.drop ? " drop frame" : "",
                    name_of(best.placed), rate_name(best.rate), best.drop ? " drop frame" : ""));
  }
  if (best.hours_apart > kAnotherDayHours) {
    warnings.push_back(
        fmt::format("it is dated {:.0f} days from {}; check that the sound is its own",
                    best.hours_apart / 24, name_of(best.placed)));
  }
  sound.fingerprint = fingerprint_of(sound.takes);
  labels.sound = std::move(sound);
}

}  // namespace rushes
