#pragma once

#include "host/base/file.h"
#include "host/codec/table.h"
#include "io/clip/clip_info.h"

namespace rushes {

// What cameras and recorders write, at their usual bit rates.
constexpr Codec kCameraProRes{"prores-hq", "ProRes 422 HQ",         &kProRes,
                              3,           Codec::Sampling::Ycc422, 10};
constexpr Codec kCameraH264{"h264", "H.264", &kH264, Codec::kCameraProfile, Codec::Sampling::Ycc422,
                            10};
constexpr Codec kCameraIntraH264{
    "h264-intra", "intra H.264", &kH264, Codec::kCameraIntraProfile, Codec::Sampling::Ycc422, 10};
constexpr Codec kCameraHevc{"hevc", "HEVC", &kHevc, Codec::kCameraProfile, Codec::Sampling::Ycc420,
                            10};

// A few frames of synthetic log footage, as a file that exists only in memory.
class MadeClip {
 public:
  MadeClip(const Codec& codec, int width, int height);

  const ClipInfo& info() const { return info_; }

 private:
  File file_;
  ClipInfo info_;
};

}  // namespace rushes
