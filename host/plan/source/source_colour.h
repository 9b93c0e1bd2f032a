#pragma once

#include "host/base/error.h"
#include "host/options/options.h"
#include "host/plan/source/curve_marks.h"

namespace rushes {

// What a clip's codes are taken to mean, and why. With --match, `representation` is still the
// clip's own, and the rest describes the reference camera that the clip is made to look like.
struct SourceColour {
  ColourSpace space;
  Representation representation;
  // Otherwise `space` only follows the colour tags, which cannot name a log.
  bool curve_is_known = false;
  // What an output that keeps the encoding says of itself, unless the curve is known.
  ColourTags tags;
  bool is_display_light = false;
  // What the user has said holds for the whole clip, whatever its later pictures say.
  bool curve_was_given = false;
  bool range_was_given = false;
  bool matrix_was_given = false;

  // What the camera recorded, in words that differ where one LUT cannot serve both.
  std::string recorded;
  // The file of the match, if there is one.
  std::string match;

  std::string curve_evidence;
  std::string gamut_evidence;
  std::string range_evidence;
  std::string matrix_evidence;
  std::vector<std::string> warnings;
};

// What only a person can say of a camera's clips.
struct CurveQuestion {
  std::string camera;
  // Values for --assume. With none, the answer is the maker's LUT.
  std::vector<std::string> choices;

  std::string_view option() const { return choices.empty() ? "lut" : "assume"; }
};

class UnknownCurve : public Error {
 public:
  UnknownCurve(std::string_view cause, std::string_view remedy, CurveQuestion question)
      : Error(cause, remedy), question_(std::make_shared<CurveQuestion>(std::move(question))) {}

  const CurveQuestion& question() const { return *question_; }

 private:
  std::shared_ptr<const CurveQuestion> question_;  // so that a copy cannot throw
};

// Throws an Error where the options contradict the clip. Where its curve cannot be known, it
// throws an UnknownCurve if `curve_is_needed`, and otherwise follows the tags.
SourceColour decide_source_colour(const ClipInfo& clip, const ConvertOptions& options,
                                  bool curve_is_needed);

// The clip's range and matrix, were it recorded in `space`.
void decide_representation(const ClipInfo& clip, const ConvertOptions& options,
                           const ColourSpace& space, SourceColour& colour);

}  // namespace rushes
