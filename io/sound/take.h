#pragma once

#include <memory>

#include "io/sound/bwf.h"

namespace rushes {

// One roll of the recorder: a poly file, or a set of files that start together.
struct Take {
  std::vector<Bwf> files;

  const Bwf& first() const { return files.front(); }
  std::int64_t length() const;
  // All its channels as one track, in a format that holds each of them.
  SoundFormat format() const;
};

// A take, laid against a clip.
struct PlacedTake {
  std::shared_ptr<const Take> take;
  // The take's sample at the clip's first frame; negative if the recorder started later.
  std::int64_t start = 0;
  // How much faster than the camera's its clock ran, as a share. It is resampled to make up for it.
  double drift = 0;

  // Where in the clip it ends, in its own samples.
  std::int64_t end() const;
};

// Takes of one format that follow each other, as one endless track with silence between them.
class TakeReader {
 public:
  TakeReader(std::vector<PlacedTake> takes, int sample_rate);
  ~TakeReader();

  // Call it before any read.
  void skip(std::int64_t count);
  // The next `count` samples of each channel.
  Samples read(std::int64_t count);

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace rushes
