#include "host/pipeline/sound_mix.h"

#include <algorithm>

namespace rushes {
namespace {

bool is_named(const SoundFormat& track, std::initializer_list<std::string_view> names) {
  return std::ranges::any_of(names, [&](auto name) { return same_id(track.title, name); });
}

}  // namespace

SoundMix::SoundMix(const OutputPlan& plan) : plan_(plan) {
  if (plan.format.sound.empty()) return;
  sources_ = source_tracks(plan);
  const bool mixes = plan.sound_choice == SoundChoice::Mix;
  for (std::size_t i = 0; i < sources_.size(); ++i)
    sources_[i].sample_rate = plan.format.sound[mixes ? 0 : i].sample_rate;
  for (const std::vector<PlacedTake>& takes : recorders_of(plan)) {
    recorders_.emplace_back(takes, reading_rate(starts_.back()));
    starts_.push_back(starts_.back() + takes.front().take->format().channels);
  }
  std::vector<int> camera_rates;
  for (std::size_t i = starts_.back(); i < sources_.size(); ++i)
    camera_rates.push_back(reading_rate(i));
  if (!camera_rates.empty()) camera_.emplace(plan.clip, camera_rates);
  if (mixes) choose_gains();
}

// Sound that is read at a higher rate than it is played slows down with its picture.
int SoundMix::reading_rate(std::size_t track) const {
  return static_cast<int>(std::lround(sources_[track].sample_rate / speed_of(plan_)));
}

bool SoundMix::take_recordists_mix(std::size_t first, std::size_t end) {
  bool any_left = false;
  bool any_right = false;
  for (std::size_t i = first; i < end; ++i) {
    const bool left = is_named(sources_[i], {"mix", "mixl", "mixleft", "mix1", "l", "left"});
    const bool right = is_named(sources_[i], {"mix", "mixr", "mixright", "mix2", "r", "right"});
    gains_[i] = {left ? 1.0 : 0, right ? 1.0 : 0};
    any_left = any_left || left;
    any_right = any_right || right;
  }
  for (std::size_t i = first; i < end && any_left != any_right; ++i)
    gains_[i].left = gains_[i].right = gains_[i].left + gains_[i].right;
  return any_left || any_right;
}

// Each recordist's own mix if there is one; else a stereo pair as it is; else all, in the middle.
void SoundMix::choose_gains() {
  const auto spread = [&](std::size_t first, std::size_t end, std::size_t heard) {
    const double gain = 1 / std::sqrt(std::max<std::size_t>(heard, 1));
    for (std::size_t i = first; i < end; ++i) gains_[i] = {gain, gain};
  };
  for (const SoundFormat& track : sources_) gains_.resize(gains_.size() + track.channels);
  for (std::size_t i = 0; i < recorders_.size(); ++i) {
    if (!take_recordists_mix(starts_[i], starts_[i + 1]))
      spread(starts_[i], starts_[i + 1], starts_[i + 1] - starts_[i]);
  }
  if (!recorders_.empty()) return;
  const int ltc = plan_.metadata.ltc_channel > std::ssize(gains_) ? 0 : plan_.metadata.ltc_channel;
  if (gains_.size() == 2 && sources_.size() == 1 && ltc == 0) {
    gains_ = {{1, 0}, {0, 1}};
  } else {
    spread(0, gains_.size(), gains_.size() - (ltc > 0 ? 1 : 0));
    if (ltc > 0) gains_[ltc - 1] = {};
  }
}

double SoundMix::max_gain() const {
  Gains sum;
  for (const Gains& gains : gains_) sum = {sum.left + gains.left, sum.right + gains.right};
  return std::max({sum.left, sum.right, 1.0});
}

std::int64_t SoundMix::samples_in_frame(int sample_rate) const {
  return samples_before_frame(frame_ + 1, plan_.format.rate, sample_rate) -
         samples_before_frame(frame_, plan_.format.rate, sample_rate);
}

void SoundMix::skip_to(FrameNumber frame) {
  frame_ = frame;
  for (std::size_t k = 0; k < recorders_.size(); ++k)
    recorders_[k].skip(
        samples_before_frame(frame, plan_.format.rate, sources_[starts_[k]].sample_rate));
  if (camera_) skip_camera_to(frame);
}

// The camera's sound can be entered only at one of the clip's own frames.
void SoundMix::skip_camera_to(FrameNumber frame) {
  if (!plan_.metadata.retiming) return camera_->skip_to(frame);
  const Ratio own_rate = plan_.clip.timing.rate;
  const auto samples_left = [&](FrameNumber own_frame, std::size_t track) {
    return samples_before_frame(frame, plan_.format.rate, sources_[track].sample_rate) -
           samples_before_frame(own_frame, own_rate, reading_rate(track));
  };
  FrameNumber entry = plan_.range.first;
  for (std::size_t track = starts_.back(); track < sources_.size(); ++track) {
    while (samples_left(entry, track) < 0) --entry;
  }
  if (entry > 0) camera_->skip_to(entry);
  for (std::size_t track = starts_.back(); track < sources_.size(); ++track)
    camera_->read(static_cast<int>(track - starts_.back()), samples_left(entry, track));
}

std::vector<Samples> SoundMix::next(bool has_picture) {
  std::vector<Samples> tracks(sources_.size());
  for (std::size_t k = 0; has_picture && k < recorders_.size(); ++k) {
    const std::size_t channels = starts_[k + 1] - starts_[k];
    const Samples all = recorders_[k].read(samples_in_frame(sources_[starts_[k]].sample_rate));
    for (std::size_t i = 0; i < all.size(); ++i)
      tracks[starts_[k] + i % channels].push_back(all[i]);
  }
  for (std::size_t i = starts_.back(); i < sources_.size(); ++i) {
    const auto track = static_cast<int>(i - starts_.back());
    const std::int64_t count = samples_in_frame(sources_[i].sample_rate);
    tracks[i] = camera_->read(track, count);
    if (has_picture && !plan_.clip.sound[track].fault.empty())
      tracks[i].resize(count * sources_[i].channels);
  }
  if (!gains_.empty()) tracks = mixed(tracks);
  // MXF is whole frames of everything.
  for (std::size_t i = 0; has_picture && is_mxf(plan_.format.container) && i < tracks.size(); ++i) {
    const SoundFormat& format = plan_.format.sound[i];
    tracks[i].resize(samples_in_frame(format.sample_rate) * format.channels);
  }
  ++frame_;
  return tracks;
}

std::vector<Samples> SoundMix::mixed(const std::vector<Samples>& sources) const {
  Samples stereo;
  std::size_t first_channel = 0;
  for (std::size_t track = 0; track < sources.size(); ++track) {
    const std::size_t channels = sources_[track].channels;
    stereo.resize(std::max(stereo.size(), sources[track].size() / channels * 2));
    for (std::size_t i = 0; i < sources[track].size(); ++i) {
      const Gains& gains = gains_[first_channel + i % channels];
      stereo[i / channels * 2] += gains.left * sources[track][i];
      stereo[i / channels * 2 + 1] += gains.right * sources[track][i];
    }
    first_channel += channels;
  }
  return {stereo};
}

std::optional<double> SoundMix::first_damage(int camera_track) const {
  return camera_ ? camera_->first_damage(camera_track) : std::nullopt;
}

}  // namespace rushes
