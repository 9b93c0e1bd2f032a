#pragma once

#include "host/colour/plan.h"
#include "host/match/workflow/call.h"
#include "io/source/video_reader.h"

namespace rushes {

// One camera's clip or still, read as `convert` would read it.
class CameraClip {
 public:
  // Throws an Error that names the file. `call` must outlive this.
  CameraClip(const CameraCall& call, const std::string& config);

  const CameraCall& call() const { return call_; }
  const ClipInfo& info() const { return info_; }
  const MatchedCamera& camera() const { return camera_; }
  const std::vector<std::string>& warnings() const { return warnings_; }
  // Why the curve is held fixed; empty if it is to be estimated.
  const std::string& curve_evidence() const { return curve_evidence_; }

  // From the signal of read() to the show's Rec.709. It is nullopt if the curve must be known for
  // that, and is not.
  const std::optional<Transform>& look() const { return look_; }

  // All but the frames.
  const match::Shot& shot() const { return shot_; }
  // Nothing if the frame is damaged or missing.
  std::optional<match::Image> read(std::int64_t frame) const;

 private:
  void place_corners(const match::Corners& given);

  const CameraCall& call_;
  ClipInfo info_;
  std::unique_ptr<VideoReader> reader_;
  MatchedCamera camera_;
  std::vector<std::string> warnings_;
  std::string curve_evidence_;
  std::optional<Transform> look_;
  Description description_;
  match::Shot shot_;
};

}  // namespace rushes
