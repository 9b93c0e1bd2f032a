#include "host/colour/encodings.h"

#include <fmt/core.h>

#include "host/base/text.h"

namespace rushes {
namespace {

// Other names for a curve, or for a curve with a gamut.
constexpr Named<std::string_view> kAliases[] = {
    {"bt709", "rec709"},
    {"p3-d65", "gamma26/p3-d65"},
    {"dci-p3", "gamma26/dci-p3"},
};

const Encoding& encoding_named(std::string_view typed, std::string_view other_choice) {
  for (const Encoding& encoding : encodings()) {
    if (same_id(encoding.id, typed) || same_id(encoding.name, typed)) return encoding;
  }
  std::vector<std::string> ids = ids_of(encodings());
  for (const auto& alias : kAliases) ids.emplace_back(alias.id);
  if (!other_choice.empty()) ids.emplace_back(other_choice);
  refuse_id("curve", typed, ids);
}

std::pair<std::string_view, std::string_view> split_at_slash(std::string_view text) {
  const std::size_t slash = text.find('/');
  if (slash == std::string_view::npos) return {text, {}};
  return {text.substr(0, slash), text.substr(slash + 1)};
}

}  // namespace

std::string ColourSpace::id() const { return fmt::format("{}/{}", encoding->id, gamut->id); }

ColourSpace colour_space_named(std::string_view typed, std::string_view other_choice) {
  auto [curve, gamut] = split_at_slash(typed);
  if (const auto* alias = find_id(kAliases, curve)) {
    const auto [meant_curve, meant_gamut] = split_at_slash(alias->value);
    curve = meant_curve;
    if (gamut.empty()) gamut = meant_gamut;
  }
  const Encoding& encoding = encoding_named(curve, other_choice);
  return {&encoding, &gamut_named(gamut.empty() ? encoding.gamuts.front() : gamut)};
}

double default_clip(const ColourSpace& space) {
  // Only the SL (Typ 601) records L-Log in BT.709, and its sensor clips earlier.
  if (space.is("llog") && space.gamut->id == "bt709") return 5.59;
  return space.encoding->clip;
}

}  // namespace rushes
