#pragma once

#include <string>
#include <vector>

#include "host/match/gather.h"

// Estimates two cameras' curves, and the matrix between them, from their pictures.
namespace rushes::match {

enum class Method { Joint, Paper };

constexpr Named<Method> kMethods[] = {{"joint", Method::Joint}, {"paper", Method::Paper}};

struct Request {
  Shot reference;
  Shot source;
  // The shots have as many frames as each other, and those at one place belong together.
  bool paired = false;
  Method method = Method::Joint;
  bool use_scene = true;
  bool use_chart = true;
  Grid grid;  // for a shot that has corners
};

struct Estimate {
  Fit fit;
  Samples used;
  // Those that disagree with the rest: things that moved, reflections, glare.
  Samples rejected;
  // In codes, for each sample, under a fit that was made without its region of the picture.
  std::vector<double> held_out_errors;
  std::vector<std::string> warnings;
};

// The same request gives the same estimate. Throws an Error that says what to shoot instead, if the
// pictures cannot support one.
Estimate estimate(const Request& request);

}  // namespace rushes::match
