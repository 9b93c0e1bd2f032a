#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "host/colour/curve.h"
#include "host/colour/gamut.h"
#include "host/colour/representation.h"

namespace rushes {

// A row of the camera table: a curve, and what is known of the footage that uses it.
struct TransferFunction {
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
  Range usual_range = Range::Video;
  std::string_view document;
  Curve curve;
  Use use = Use::Scene;

  // For a camera whose curve or clip level follows its exposure index.
  struct Variant {
    Curve curve;
    double clip;
  };
  Variant (*at_index)(int exposure_index) = nullptr;
};

std::span<const TransferFunction> transfer_functions();

// Another name that people use, for "CURVE" or "CURVE/GAMUT".
struct Alias {
  std::string_view id;
  // Empty if the maker has published no formula.
  std::string_view space;
  double clip = 0;
};

std::span<const Alias> aliases();

// What R'G'B' signals mean as light.
struct ColourSpace {
  const TransferFunction* transfer = nullptr;
  const Gamut* gamut = nullptr;
  // Both are 0 unless they are known, and differ from the table's row.
  int exposure_index = 0;
  double clip = 0;

  bool operator==(const ColourSpace&) const = default;
  bool is(std::string_view curve_id) const { return transfer->id == curve_id; }
  bool for_display() const { return transfer->use == TransferFunction::Use::Display; }
  Curve curve() const;
  std::string id() const;  // "llog/bt2020"
};

// Reads CURVE or CURVE/GAMUT, by id or by any name that people use. Throws a UsageError,
// whose hint may also be `other_choice`.
ColourSpace colour_space_named(std::string_view typed, std::string_view other_choice = {});

// Nothing where colour_space_named would throw.
std::optional<ColourSpace> find_colour_space(std::string_view typed);

// The sensor's clip reflectance, as far as the curve and gamut tell.
double default_clip(const ColourSpace& space);

}  // namespace rushes
