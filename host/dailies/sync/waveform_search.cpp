#include "host/dailies/sync/waveform_search.h"

#include <algorithm>

#include "host/base/cores.h"
#include "host/base/parallel.h"
#include "host/dailies/sync/timecode_shelves.h"

namespace rushes {
namespace {

constexpr std::int64_t kStretch = OnsetQuery::kLongest;

double offset_of(const PlacedTake& placed) {
  return static_cast<double>(placed.start) * kListeningRate /
         placed.take->first().format.sample_rate;
}

// One of `count` stretches that are spread from the start of `whole` to its end.
Stretch nth_stretch(Stretch whole, std::int64_t index, std::int64_t count) {
  const std::int64_t spare = std::max<std::int64_t>(whole.length() - kStretch, 0);
  const std::int64_t first = whole.first + spare * index / std::max<std::int64_t>(count - 1, 1);
  return whole.within({first, first + kStretch});
}

std::int64_t stretches_in(Stretch whole) { return (whole.length() + kStretch - 1) / kStretch; }

}  // namespace

const TakeSound& WaveformSearch::Entry::open() {
  const std::lock_guard lock(opening);
  return sound ? *sound : sound.emplace(take);
}

WaveformSearch::WaveformSearch(std::span<const std::shared_ptr<const Take>> takes) {
  for (const auto& take : takes) in_order_.emplace_back(&entries_[take.get()])->take = take;
}

Check WaveformSearch::check(ClipSound& camera, const PlacedTake& placed,
                            double slack_seconds) const {
  // Clocks do not drift by a frame in less.
  constexpr std::int64_t kSteady = 240 * kListeningRate;
  Check check;
  if (camera.length() == 0) return check;
  const TakeSound& take = entries_.at(placed.take.get()).open();
  const double stamped = offset_of(placed);
  const Stretch overlap = overlap_of(camera, take, stamped);
  const std::int64_t count =
      std::min(stretches_in(overlap), std::max<std::int64_t>(overlap.length() / kSteady + 1, 3));
  for (std::int64_t index = 0; index < count; ++index) {
    const Stretch stretch = nth_stretch(overlap, index, count);
    if (!camera.has_life(stretch)) continue;
    check.camera_has_life = true;
    const auto found = find_alignment(camera, take, stretch, std::llround(stamped));
    if (!found) continue;
    const double offset = found->offset_at(static_cast<double>(stretch.first + stretch.end) / 2);
    if (std::abs(offset - stamped) > slack_seconds * kListeningRate) {
      check.heard =
          WaveformMatch{placed.take, follow_alignment(camera, take, stretch, *found)}.placed();
      break;
    }
    if (!check.heard || std::abs(offset - stamped) > std::abs(offset_of(*check.heard) - stamped))
      check.heard = WaveformMatch{placed.take, {.alignment = {offset}}}.placed();
    if (overlap.length() <= kSteady) break;
  }
  return check;
}

// Other clips' threads wait meanwhile, so this takes all the cores.
void WaveformSearch::index(std::span<Entry* const> entries, int threads) const {
  const std::lock_guard lock(indexing_);
  std::vector<Entry*> wanted;
  std::ranges::copy_if(entries, std::back_inserter(wanted),
                       [](const Entry* entry) { return !entry->index && !entry->failure; });
  for_each_index(wanted.size(), threads > 0 ? threads : usable_cores(), [&](std::size_t i) {
    try {
      wanted[i]->index.emplace(wanted[i]->open());
    } catch (const Error& error) {
      wanted[i]->failure = error;
    }
  });
}

// Retakes rise and fall much as the right take does, so every place that is nearly as good as the
// best is tried, and a few more for takes that are short or faint.
void WaveformSearch::search_stretch(ClipSound& camera, Stretch stretch,
                                    std::span<Entry* const> entries,
                                    std::vector<WaveformMatch>& matches) {
  constexpr float kNearlyAsGood = 0.6F;
  constexpr int kMostPoorMisses = 3;
  constexpr int kMostPoorPlaces = 6;
  constexpr int kMostMisses = 24;
  constexpr std::size_t kMostPlaces = 96;
  constexpr double kSamePlace = 0.1 * kListeningRate;
  OnsetQuery query(camera, stretch);
  std::vector<std::pair<Likeness, Entry*>> places;
  for (Entry* entry : entries) {
    for (const Likeness& place : query.search(*entry->index)) places.emplace_back(place, entry);
  }
  std::ranges::stable_sort(places, std::greater(), [](auto& each) { return each.first.score; });
  places.resize(std::min(places.size(), kMostPlaces));

  const auto middle = static_cast<double>(stretch.first + stretch.end) / 2;
  const auto is_known = [&](const Entry& entry, double offset) {
    return std::ranges::any_of(matches, [&](const WaveformMatch& match) {
      return match.take == entry.take &&
             std::abs(match.comparison.alignment.offset_at(middle) - offset) < kSamePlace;
    });
  };
  int misses = 0;
  int poor_misses = 0;
  int poor_places = 0;
  for (const auto& [place, entry] : places) {
    const int poor = place.score < kNearlyAsGood * places.front().first.score ? 1 : 0;
    poor_places += poor;
    if (misses == kMostMisses || poor_misses == kMostPoorMisses || poor_places > kMostPoorPlaces)
      break;
    if (is_known(*entry, static_cast<double>(place.offset))) continue;
    const auto found = find_alignment(camera, entry->open(), stretch, place.offset);
    if (!found) {
      ++misses;
      poor_misses += poor;
    } else if (!is_known(*entry, found->offset_at(middle))) {
      matches.push_back({entry->take, follow_alignment(camera, entry->open(), stretch, *found)});
    }
  }
}

// Once one take is placed, the recorder's clock says where to listen for those of which the clip
// has too little to find.
void WaveformSearch::add_neighbours(ClipSound& camera, std::vector<PlacedTake>& takes) const {
  const PlacedTake known = takes.front();
  if (!has_clock(*known.take)) return;
  const double clip_seconds = static_cast<double>(camera.length()) / kListeningRate;
  for (const Entry* entry : in_order_) {
    PlacedTake other{entry->take};
    const int rate = other.take->first().format.sample_rate;
    const double into = recorder_seconds(known) - recorder_seconds(other);
    other.start = std::llround(into * rate);
    if (!has_clock(*other.take) || other.end() <= 0 || into <= -clip_seconds || entry->failure ||
        on_other_days(known, other) || std::ranges::count(takes, other.take, &PlacedTake::take) > 0)
      continue;
    if (const std::optional<PlacedTake> heard = check(camera, other, 0).heard)
      takes.push_back(*heard);
  }
}

Hearing WaveformSearch::search(ClipSound& camera, const std::shared_ptr<const Take>& named,
                               std::span<const PlacedTake> expected, int threads) const {
  // A wrong clock comes so near to another take of the same playback only by rare chance.
  constexpr double kNearTimecode = 0.5 * kListeningRate;
  const Stretch whole{0, camera.length()};
  Hearing hearing{.camera_has_life = camera.has_life(whole)};
  if (!hearing.camera_has_life) return hearing;
  std::vector<Entry*> entries = named ? std::vector{&entries_.at(named.get())} : in_order_;
  index(entries, threads);
  for (const Entry* entry : entries) {
    if (entry->failure) hearing.failure = entry->failure;
  }
  std::erase_if(entries, [](const Entry* entry) { return !entry->index; });

  std::vector<WaveformMatch> matches;
  const std::int64_t count = stretches_in(whole);
  for (std::int64_t i = 0; i < count; ++i) {
    const Stretch stretch = nth_stretch(whole, i, count);
    if (camera.has_life(stretch)) search_stretch(camera, stretch, entries, matches);
  }
  for (WaveformMatch& match : matches) {
    match.is_expected = std::ranges::any_of(expected, [&](const PlacedTake& placed) {
      return placed.take == match.take && has_clock(*placed.take) &&
             std::abs(offset_of(placed) - match.comparison.alignment.offset) < kNearTimecode;
    });
  }
  const WaveformVerdict verdict = judge_matches(matches, camera.length(), named != nullptr);
  for (const WaveformMatch* match : verdict.own) hearing.takes.push_back(match->placed());
  for (const WaveformMatch* match : verdict.rivals) hearing.rivals.push_back(match->placed());
  if (verdict.likeliest != nullptr) hearing.likeliest = verdict.likeliest->take;
  if (!hearing.takes.empty() && !named) add_neighbours(camera, hearing.takes);
  return hearing;
}

}  // namespace rushes
