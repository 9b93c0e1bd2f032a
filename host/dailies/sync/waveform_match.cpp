#include "host/dailies/sync/waveform_match.h"

#include <algorithm>
#include <filesystem>

#include "host/dailies/sync/timecode_shelves.h"

namespace rushes {
namespace {

// Counts here are of moments, two to a second. Their scores are in standard deviations of chance,
// and the best of many lags needs a higher one. `scripts/benchmark sync` tries these limits.
constexpr float kLeastAgreement = 3.5;
constexpr float kLeastNearby = 5.5;
constexpr float kSureStrength = 10;

enum class Standing {
  Replay,   // the same sounds with another timing
  Partial,  // it may be right, but too much disagrees, or too little agrees
  Sure,
};

// A match, with what is usual for the moments that agree.
class Evidence {
 public:
  Evidence(const WaveformMatch& its_match, std::int64_t clip_length) : match(&its_match) {
    agreement_ = usual(&Moment::agreement);
    take_level_ = usual(&Moment::take_level);
    clip_level_ = usual(&Moment::clip_level);
    for (const auto& [number, moment] : moments()) heard += is_heard(moment) ? 1 : 0;
    weigh(clip_length);
    if (match->is_expected) standing = Standing::Sure;
  }

  const std::map<std::int64_t, Moment>& moments() const { return match->comparison.moments; }
  const Stretch& overlap() const { return match->comparison.overlap; }
  float strength() const { return match->comparison.strength; }
  bool is_in_line(const Moment& moment) const {
    return moment.agreement >= std::max(kLeastAgreement, 0.2F * agreement_);
  }
  bool is_heard(const Moment& moment) const {
    return is_in_line(moment) || moment.nearby >= kLeastNearby;
  }
  bool is_loud(const Moment& moment) const { return moment.take_level >= 0.35F * take_level_; }

  const WaveformMatch* match;
  int heard = 0;
  Standing standing = Standing::Partial;
  // Whether nothing moved, in which case the right take can have no other lags.
  bool is_still = false;

 private:
  float usual(float Moment::*field) const {
    std::vector<float> values;
    for (const auto& [number, moment] : moments()) {
      if (moment.agreement >= kLeastAgreement) values.push_back(moment.*field);
    }
    std::ranges::sort(values);
    return values.empty() ? 0 : values[values.size() * 2 / 3];
  }

  // The camera should have heard whatever is loud in the take. It may miss a little, such as a
  // rustle under a shirt, but if it heard something else instead, the take is of another time.
  void weigh(std::int64_t clip_length) {
    // Nobody says the same thing with the same waveform for so long.
    constexpr int kPlenty = 40;
    // A longer clip has enough else to go by, and more room for a loudspeaker or a far shout.
    constexpr int kFew = 24;
    int loud = 0;
    int in_line = 0;
    int missed = 0;
    int contrary = 0;
    bool has_moved = false;
    for (const auto& [number, moment] : moments()) {
      if (!is_loud(moment)) continue;
      ++loud;
      in_line += is_in_line(moment) ? 1 : 0;
      has_moved = has_moved || moment.nearby >= std::max(kLeastNearby, 2 * moment.agreement);
      if (is_heard(moment)) continue;
      ++missed;
      contrary += moment.clip_level >= 0.35F * clip_level_ && moment.contour < 0.6F ? 1 : 0;
    }
    const bool has_plenty = in_line >= kPlenty;
    const int least = 2 * overlap().length() >= clip_length ? 3 : 7;
    if ((match->comparison.slips && !has_plenty) || (match->comparison.leaps && loud < kFew)) {
      standing = Standing::Replay;
    } else if (strength() >= kSureStrength && loud - missed >= least &&
               missed <= (has_plenty   ? 0.5
                          : loud >= 20 ? 0.15
                                       : 0.1) *
                             loud &&
               contrary <= std::max(0.04 * loud, loud >= 20 ? 2.0 : 0)) {
      standing = Standing::Sure;
      is_still = in_line >= 0.9 * loud && !has_moved;
    }
  }

  float agreement_;
  float take_level_;
  float clip_level_;
};

// The moments of both in which the camera plainly heard one, and not the other.
struct Lead {
  int all = 0;
  int over_quiet = 0;
};

Lead lead_of(const Evidence& one, const Evidence& other) {
  const bool is_still = one.is_still && one.strength() > other.strength();
  const auto score = [&](const Moment& moment) {
    return is_still ? moment.agreement : std::max(moment.agreement, moment.nearby);
  };
  const auto counts = [&](const Evidence& take, const Moment& moment) {
    return is_still ? take.is_in_line(moment) : take.is_heard(moment);
  };
  Lead lead;
  for (const auto& [number, own] : one.moments()) {
    const auto theirs = other.moments().find(number);
    if (theirs == other.moments().end() || counts(other, theirs->second) || !counts(one, own) ||
        score(own) < 2 * score(theirs->second))
      continue;
    ++lead.all;
    lead.over_quiet += other.is_loud(theirs->second) ? 0 : 1;
  }
  return lead;
}

constexpr int kLeastLeads = 2;

bool beats(const Evidence& one, const Evidence& other) {
  if (one.match->is_expected != other.match->is_expected) return one.match->is_expected;
  if (one.standing == Standing::Sure && other.standing != Standing::Sure &&
      one.strength() > (other.standing == Standing::Replay ? 1 : 2) * other.strength())
    return true;
  const int ahead = lead_of(one, other).all;
  const int behind = lead_of(other, one).all;
  if (behind >= kLeastLeads) return ahead >= 5 * behind;
  return ahead >= kLeastLeads || (one.standing == Standing::Sure && one.heard >= 3 * other.heard);
}

bool are_of_two_recorders(const Evidence& a, const Evidence& b) {
  const Take& one = *a.match->take;
  const Take& other = *b.match->take;
  if (&one == &other) return false;
  const PlacedTake here = a.match->placed();
  const PlacedTake there = b.match->placed();
  if (has_clock(one) && has_clock(other) && !on_other_days(here, there) &&
      std::abs(recorder_seconds(here) - recorder_seconds(there)) < 0.5)
    return true;
  // Tracks are armed and named from take to take, but the rest is set for the job.
  const auto make = [](const Take& take) {
    return std::tuple(take.first().maker, take.first().format.sample_rate, take.format().samples);
  };
  const auto folder = [](const Take& take) {
    return std::filesystem::path(take.first().path).parent_path();
  };
  if (make(one) != make(other) && folder(one) != folder(other)) return true;
  // Each of two people may wear a recorder, which is quiet while the other speaks.
  return lead_of(a, b).over_quiet >= 2 * kLeastLeads && lead_of(b, a).over_quiet >= 2 * kLeastLeads;
}

// One recorder's takes share no more of a clip than its pre-roll.
bool are_rivals(const Evidence& a, const Evidence& b) {
  const std::int64_t shared = a.overlap().within(b.overlap()).length();
  const std::int64_t shorter = std::min(a.overlap().length(), b.overlap().length());
  return &a != &b && shared > std::min<std::int64_t>(shorter / 4, 10 * kListeningRate) &&
         !are_of_two_recorders(a, b);
}

}  // namespace

PlacedTake WaveformMatch::placed() const {
  // Less drift than this is shared between the ends, and the take's samples stay as they are.
  constexpr double kMostSlip = 0.002 * kListeningRate;
  const Alignment& line = comparison.alignment;
  const Stretch& overlap = comparison.overlap;
  const bool drifts = std::abs(line.drift) * static_cast<double>(overlap.length()) > kMostSlip;
  const double offset =
      line.offset_at(drifts ? 0 : static_cast<double>(overlap.first + overlap.end) / 2);
  return {take,
          std::llround(std::round(offset) * take->first().format.sample_rate / kListeningRate),
          drifts ? std::round(line.drift * 1e8) / 1e8 : 0};
}

WaveformVerdict judge_matches(std::span<const WaveformMatch> matches, std::int64_t clip_length,
                              bool is_named) {
  std::vector<Evidence> all;
  for (const WaveformMatch& match : matches) all.emplace_back(match, clip_length);
  std::ranges::stable_sort(all, std::greater(), &Evidence::heard);
  WaveformVerdict verdict;
  if (!all.empty() && all.front().heard >= 2) verdict.likeliest = all.front().match;
  if (is_named) {
    std::erase_if(all, [](const Evidence& each) { return each.heard < 2; });
    for (Evidence& each : all) each.standing = Standing::Sure;
  }

  std::vector<const Evidence*> unbeaten;
  for (const Evidence& each : all) {
    if (std::ranges::none_of(all, [&](const Evidence& other) {
          return are_rivals(each, other) && beats(other, each);
        }))
      unbeaten.push_back(&each);
  }
  for (const Evidence* each : unbeaten) {
    if (each->standing != Standing::Sure) continue;
    for (const Evidence* other : unbeaten) {
      if (are_rivals(*each, *other)) return {.rivals = {each->match, other->match}};
    }
    verdict.own.push_back(each->match);
  }
  return verdict;
}

}  // namespace rushes
