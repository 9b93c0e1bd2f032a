#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "host/colour/curve.h"
#include "host/colour/gamut.h"
#include "host/colour/packing.h"

namespace rushes {

// A row of the camera table: a curve, and what is known of the footage that uses it.
struct Encoding {
  enum class Use {
    Scene,    // holds light above white: logs, HLG, PQ, linear
    Display,  // a finished picture, from black to white
  };

  std::string_view id;
  std::string_view name;
  // The first is assumed when nothing names one.
  std::vector<std::string_view> gamuts;
  // The reflectance at which the sensor clips.
  double clip = 1;
  // How a Y'CbCr file that is flagged video range, or not at all, usually holds this curve.
  Packing usual_packing = Packing::Video;
  std::string_view document;
  Curve curve;
  Use use = Use::Scene;
};

std::span<const Encoding> encodings();

// What R'G'B' signals mean as light.
struct ColourSpace {
  const Encoding* encoding = nullptr;
  const Gamut* gamut = nullptr;

  bool operator==(const ColourSpace&) const = default;
  bool is(std::string_view curve_id) const { return encoding->id == curve_id; }
  bool for_display() const { return encoding->use == Encoding::Use::Display; }
  std::string id() const;  // "llog/bt2020"
};

// Reads CURVE or CURVE/GAMUT, by id or by any name that people use. Throws a UsageError,
// whose hint may also be `other_choice`.
ColourSpace colour_space_named(std::string_view typed, std::string_view other_choice = {});

// The sensor's clip reflectance, as far as the curve and gamut tell.
double default_clip(const ColourSpace& space);

}  // namespace rushes
