#pragma once

#include <map>

#include "io/sound/camera_sound.h"
#include "io/sound/take.h"

// Sound as it is compared: one channel, at one low rate, in which all positions here are counted.
namespace rushes {

// Speech needs no more.
constexpr int kListeningRate = 8000;

using Mono = std::vector<float>;

struct Stretch {
  std::int64_t first = 0;
  std::int64_t end = 0;

  std::int64_t length() const { return end - first; }
  Stretch within(Stretch other) const {
    return {std::max(first, other.first), std::min(end, other.end)};
  }
};

// A take's channels together, with any that holds only timecode, tone or hiss turned down.
class TakeSound {
 public:
  explicit TakeSound(std::shared_ptr<const Take> take);

  std::int64_t length() const { return length_; }
  // Outside the take there is silence. Thread-safe.
  Mono read(Stretch stretch) const;

 private:
  // These count the take's own samples.
  Mono mixed(std::int64_t first, std::int64_t count) const;

  std::shared_ptr<const Take> take_;
  std::int64_t length_;
  std::vector<float> gains_;
};

// The same for a camera's channels. What has been read is kept, at 58 MB an hour.
class ClipSound {
 public:
  // `clip` must outlive this. `ltc_channel` counts from 1, and is left out.
  ClipSound(const ClipInfo& clip, int ltc_channel);

  std::int64_t length() const { return length_; }
  Mono read(Stretch stretch);
  // Reads it now, in order, since most sound can only be decoded from its start.
  void prepare(Stretch stretch);
  // Whether there is more in it than silence, tone or a dead input's hiss.
  bool has_life(Stretch stretch);

 private:
  struct Passage {
    std::vector<std::int16_t> samples;
    float scale = 0;
    bool has_life = false;
    bool is_past_the_end = false;
  };

  const Passage& passage(std::int64_t index);
  std::vector<Mono> read_channels(std::int64_t index);

  const ClipInfo& clip_;
  int ltc_channel_;
  int rate_ = 0;
  std::int64_t length_ = 0;
  std::optional<CameraSound> camera_;
  std::int64_t next_passage_ = 0;
  std::map<std::int64_t, Passage> passages_;
};

}  // namespace rushes
