#pragma once

#include <string>
#include <vector>

#include "host/match/estimate.h"
#include "host/options/options.h"

namespace rushes {

constexpr int kMaxMatchFrames = 16;

// What the command line says of one camera.
struct CameraCall {
  std::string role;  // "reference" or "source", as its options begin
  std::string path;
  // Its curve, range, matrix and exposure index, as `convert` would take them.
  OptionValues reading;
  // Estimate the curve even if the clip names it.
  bool distrust_clip = false;
  std::optional<CurveModel::Family> family;
  std::vector<std::string> frames;  // numbers or timecodes
  // In pixels of the upright frame, from its top left corner.
  std::optional<match::Corners> corners;
};

struct MatchCall {
  CameraCall reference{"reference"};
  CameraCall source{"source"};
  // The show's settings file, or empty.
  std::string config;
  std::string output;
  std::string report;
  match::Method method = match::Method::Joint;
  int frames = 5;
  bool chart_only = false;
  bool no_chart = false;
  match::Grid grid;
  bool overwrite = false;
  bool json = false;
};

// Writes the match and its report. Returns what to print on standard output.
std::string run_match(const MatchCall& call);

}  // namespace rushes
