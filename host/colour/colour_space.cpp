#include "host/colour/colour_space.h"

#include <fmt/core.h>

#include "host/base/error.h"
#include "host/base/text.h"

namespace rushes {
namespace {

const TransferFunction& transfer_function_named(std::string_view typed,
                                                std::string_view other_choice) {
  for (const TransferFunction& row : transfer_functions()) {
    if (same_id(row.id, typed) || same_id(row.name, typed)) return row;
  }
  std::vector<std::string> ids = ids_of(transfer_functions());
  for (const Alias& alias : aliases()) {
    if (!alias.space.empty()) ids.emplace_back(alias.id);
  }
  if (!other_choice.empty()) ids.emplace_back(other_choice);
  refuse_id("curve", typed, ids);
}

std::pair<std::string_view, std::string_view> split_at_slash(std::string_view text) {
  const std::size_t slash = text.find('/');
  if (slash == std::string_view::npos) return {text, {}};
  return {text.substr(0, slash), text.substr(slash + 1)};
}

}  // namespace

std::string ColourSpace::id() const { return fmt::format("{}/{}", transfer->id, gamut->id); }

Curve ColourSpace::curve() const {
  return exposure_index > 0 ? transfer->at_index(exposure_index).curve : transfer->curve;
}

ColourSpace colour_space_named(std::string_view typed, std::string_view other_choice) {
  auto [curve, gamut] = split_at_slash(typed);
  double clip = 0;
  if (const Alias* alias = find_id(aliases(), curve)) {
    if (alias->space.empty()) {
      throw UsageError(fmt::format("{} has no published formula", alias->id),
                       "Use the maker's LUT: leave out --from, and give the file to --lut.");
    }
    const auto [meant_curve, meant_gamut] = split_at_slash(alias->space);
    curve = meant_curve;
    if (gamut.empty()) gamut = meant_gamut;
    clip = alias->clip;
  }
  const TransferFunction& transfer = transfer_function_named(curve, other_choice);
  return {&transfer, &gamut_named(gamut.empty() ? transfer.gamuts.front() : gamut), 0, clip};
}

std::optional<ColourSpace> find_colour_space(std::string_view typed) {
  try {
    return colour_space_named(typed);
  } catch (const UsageError&) {
    return std::nullopt;
  }
}

double default_clip(const ColourSpace& space) {
  if (space.clip > 0) return space.clip;
  if (space.exposure_index > 0) return space.transfer->at_index(space.exposure_index).clip;
  // Only the SL (Typ 601) records L-Log in BT.709, and its sensor clips earlier.
  if (space.is("llog") && space.gamut->id == "bt709") return 5.59;
  return space.transfer->clip;
}

}  // namespace rushes
