#include "io/sound/camera_sound.h"

#include <algorithm>

namespace rushes {
namespace {

// Cameras cut sound at the end of a block, not of a frame. Within this of the picture's cut, the
// next file carries on from the very next sample.
constexpr double kJoinSlackSeconds = 0.05;

}  // namespace

// The tracks of one file of the recording, with those that lie beside it.
class CameraSound::Part {
 public:
  Part(const ClipInfo& clip, const std::vector<int>& rates) {
    for (std::size_t i = 0; i < clip.sound.size();) {
      const std::string& path = clip.sound[i].path;
      ClipInfo file{.path = path,
                    .timing = {.rate = clip.timing.rate, .played = clip.timing.played}};
      if (path.empty())
        file = {.path = clip.path,
                .continued_in = clip.continued_in,
                .window = clip.window,
                .timing = clip.timing,
                .feed = clip.feed};
      std::vector<int> its_rates;
      for (; i < clip.sound.size() && clip.sound[i].path == path; ++i) {
        const bool is_lost = !clip.sound[i].fault.empty();
        places_.emplace_back(readers_.size(), is_lost ? kLost : std::ssize(file.sound));
        if (is_lost) continue;
        file.sound.push_back(clip.sound[i]);
        its_rates.push_back(rates[i]);
      }
      readers_.push_back(std::make_unique<SoundReader>(file, its_rates));
    }
  }

  Samples read(int track, std::int64_t count) {
    const auto [reader, place] = places_[track];
    return place == kLost ? Samples() : readers_[reader]->read(place, count);
  }
  void skip(int track, std::int64_t count) {
    const auto [reader, place] = places_[track];
    if (place != kLost) readers_[reader]->skip(place, count);
  }
  std::optional<double> first_damage(int track) const {
    const auto [reader, place] = places_[track];
    return place == kLost ? std::nullopt : readers_[reader]->first_damage(place);
  }

 private:
  static constexpr int kLost = -1;

  std::vector<std::unique_ptr<SoundReader>> readers_;
  std::vector<std::pair<std::size_t, int>> places_;  // reader and track
};

CameraSound::CameraSound(const ClipInfo& clip, std::vector<int> sample_rates)
    : clip_(clip), rates_(std::move(sample_rates)), tracks_(clip.sound.size()), starts_{0} {
  for (std::size_t i = 0; i + 1 < clip.parts.size(); ++i)
    starts_.push_back(starts_.back() + clip.parts[i].timing.frames);
  parts_.resize(starts_.size());
}

CameraSound::~CameraSound() = default;

CameraSound::Part& CameraSound::part(std::size_t index) {
  if (!parts_[index])
    parts_[index] =
        std::make_unique<Part>(clip_.parts.empty() ? clip_ : clip_.parts[index], rates_);
  return *parts_[index];
}

void CameraSound::skip_within_part(FrameNumber frame) {
  for (int track = 0; track < std::ssize(tracks_); ++track) {
    Track& state = tracks_[track];
    const std::int64_t count =
        samples_before_frame(frame, clip_.timing.rate, rates_[track]) - state.position;
    if (count <= 0) continue;
    part(state.part).skip(track, count);
    state.position += count;
  }
}

// Where a part's sound starts depends on where the last one's ended, so each join is read.
void CameraSound::skip_to(FrameNumber frame) {
  const FrameNumber second = labels_per_second(clip_.timing.rate);
  for (std::size_t join = 1; join < starts_.size() && starts_[join] - second < frame; ++join) {
    skip_within_part(starts_[join] - second);
    for (int track = 0; track < std::ssize(tracks_); ++track) {
      const std::int64_t until = samples_before_frame(std::min(frame, starts_[join] + second),
                                                      clip_.timing.rate, rates_[track]);
      read(track, std::max<std::int64_t>(until - tracks_[track].position, 0));
    }
  }
  skip_within_part(frame);
}

Samples CameraSound::read(int track, std::int64_t count) {
  Track& state = tracks_[track];
  const int rate = rates_[track];
  const int channels = clip_.sound[track].format.channels;
  const auto slack = static_cast<std::int64_t>(kJoinSlackSeconds * rate);
  const std::int64_t end = state.position + count;
  Samples samples;
  while (state.position < end) {
    const bool last = state.part + 1 == parts_.size();
    const std::int64_t cut =
        last ? end : samples_before_frame(starts_[state.part + 1], clip_.timing.rate, rate);
    Part& current = part(state.part);
    const Samples more = current.read(track, std::min(end, cut + slack) - state.position);
    if (const auto seconds = current.first_damage(track); seconds && !state.first_damage)
      state.first_damage = static_cast<double>(state.part_start) / rate + *seconds;
    samples.insert(samples.end(), more.begin(), more.end());
    state.position += std::ssize(more) / channels;
    if (last || state.position == end) break;

    // Sound that ends far from the cut is padded or trimmed, to keep the next part in sync.
    if (state.position < cut - slack || state.padding) {
      const std::int64_t until = std::min(end, cut);
      samples.resize(samples.size() + (until - state.position) * channels);
      state.position = until;
      state.padding = until < cut;
      if (state.padding) break;
    }
    state.part_start = state.position;
    ++state.part;
    if (state.position == cut + slack) part(state.part).read(track, slack);
    if (std::ranges::min(tracks_, {}, &Track::part).part == state.part)
      parts_[state.part - 1].reset();
  }
  return samples;
}

}  // namespace rushes
