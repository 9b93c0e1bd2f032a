#pragma once

#include <vector>

#include "host/codec/video_format.h"
#include "host/frame/picture.h"

namespace rushes {

// Finds what a long-GOP encoder costs from upright strips of its pictures. It needs a dozen frames
// to settle, which would take a second if they were whole.
class StripTrial {
 public:
  // Each is for one whole frame.
  struct Cost {
    double seconds = 0;
    double processor_seconds = 0;
    double bytes = 0;
  };

  explicit StripTrial(const VideoFormat& format);

  void add(const Picture& picture);
  // Nothing else may be running.
  Cost encode() const;

 private:
  VideoFormat strips_;
  double share_;
  std::vector<Picture> pictures_;
};

}  // namespace rushes
