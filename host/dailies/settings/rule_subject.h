#pragma once

#include <span>
#include <string>
#include <vector>

#include "host/base/text.h"

namespace rushes {

// What a rule may ask about a clip.
struct RuleSubject {
  std::string camera;
  std::string reel;
  std::string card;
  std::string name;
  std::string date;  // "2026-03-14"
  // What a clip sheet calls its camera. A condition on the camera may fit either.
  std::string other_camera;
};

// One `when`, which holds if any of its patterns fits.
struct Condition {
  // Throws a UsageError if there is no such `key`.
  Condition(std::string_view key, std::vector<std::string> its_patterns);

  bool holds_for(const RuleSubject& clip) const;

  std::string RuleSubject::*field;
  std::vector<std::string> patterns;
};

}  // namespace rushes
