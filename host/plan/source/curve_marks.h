#pragma once

#include "host/colour/colour_space.h"
#include "io/clip/clip_info.h"

// What a clip says of its own curve and gamut.
namespace rushes {

// One statement, in rushes' own terms.
struct Reading {
  ColourSpace space;
  bool names_gamut = false;
  std::string evidence;
  // A sidecar or a recorder's menu, which can be out of step with the camera.
  bool is_hearsay = false;

  // Finished pictures are all one kind, whichever gamma is named.
  bool same_curve(const Reading& other) const;
  bool contradicts(const Reading& other) const;
};

struct CurveMarks {
  // The most trusted first.
  std::vector<Reading> readings;
  // The evidence of a log that rushes has no formula for, and of a value that it does not know.
  std::string log_without_formula;
  std::string unknown;
  // The evidence of a log that the clip does not name.
  std::string some_log;
};

CurveMarks marks_of(const ClipInfo& clip);

// The gamut in which this model records the curve, if it has only one.
const Gamut* gamut_of_model(const ClipInfo& clip, const TransferFunction& transfer);

// Canon Log is as often in one gamut as in another.
bool has_usual_gamut(const TransferFunction& transfer);

// The ids of the logs that the clip's maker has.
std::vector<std::string> logs_of_maker(const ClipInfo& clip);

}  // namespace rushes
