#pragma once

#include "host/plan/output_plan.h"

namespace rushes {

// A look at one frame from the middle of a clip, or of a part of it. The pictures are JPEGs.
struct Thumbnails {
  // The waveform spans the 10-bit codes, of which 64 is 0 IRE and 940 is 100.
  static constexpr double kLowestIre = -64 / 8.76;
  static constexpr double kHighestIre = (1024 - 64) / 8.76;

  std::string before;
  std::string after;
  std::string waveform;  // of the source's luma
  double grey_ire = 0;   // where this camera puts an 18% card
  double clipped_share = 0;
};

// Nothing if no sound frame can be had.
std::optional<Thumbnails> make_thumbnails(const OutputPlan& plan, FrameRange part);

}  // namespace rushes
