#pragma once

#include "host/dailies/reports.h"

namespace rushes {

// One camera of a show, as its first clips show it.
struct ShowCamera {
  // Empty if its clips do not say, and then they are known by their names.
  std::string name;
  std::vector<const ClipReport*> clips;
  // Set if some of its clips do not say their curve.
  std::optional<CurveQuestion> question;

  // Empty if nothing need be assumed, or if nothing points to one curve.
  std::string likely_curve() const;
};

// Of the clips that could be read, in the order of the cameras' names.
std::vector<ShowCamera> cameras_among(std::span<const ClipReport> clips);

// A settings file, with a commented rule for each camera.
std::string first_settings(std::span<const ShowCamera> cameras);

}  // namespace rushes
