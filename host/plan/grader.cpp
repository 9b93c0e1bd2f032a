#include "host/plan/grader.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "host/base/error.h"
#include "host/base/naming.h"
#include "host/colour/ops.h"
#include "io/looks/match_file.h"

namespace rushes {
namespace {

// The output's tags follow --to, so a view must be for that kind of display. Only its name tells.
void check_display(const std::string& display, const std::optional<ColourSpace>& to) {
  constexpr Named<std::string_view> kDisplays[] = {
      {"hlg", "hlg"},    {"pq", "pq"},       {"2084", "pq"},    {"p3", "p3-d65"},
      {"709", "rec709"}, {"1886", "rec709"}, {"srgb", "rec709"}};
  const auto* kind = std::ranges::find_if(kDisplays, [&](const auto& row) {
    return id_key(display).find(row.id) != std::string::npos;
  });
  if (kind == std::end(kDisplays)) return;
  const ColourSpace meant = colour_space_named(kind->value);
  const auto is_narrow = [](const ColourSpace& space) { return space.gamut->id == "bt709"; };
  if (to && (meant.for_display() ? to->for_display() && is_narrow(*to) == is_narrow(meant)
                                 : to->transfer == meant.transfer))
    return;
  throw UsageError(fmt::format("the display '{}' does not suit --to {}, which sets the tags",
                               display, to ? to->transfer->id : "source"),
                   fmt::format("Give --to {}, or another --display.", kind->value));
}

// Refuses a grade that would lose or bend highlights.
void check_highlights(const Grade& grade) {
  if (!grade.to) return;
  const double brightest = grade.from.curve().decode(1) * std::exp2(grade.exposure_stops);
  if (grade.to->is("linear") && !grade.float_output && brightest > 1.001) {
    throw Error("in linear light, this codec would clip everything brighter than white",
                "Use --codec exr, or a log such as --to acescct.");
  }
  // A rendering rolls those highlights off anyway.
  if (grade.from.is("logc3") && grade.from.exposure_index > 1600 && !grade.to->for_display() &&
      !grade.look) {
    throw Error("above EI 1600 LogC3 has a shoulder with no published formula",
                "Keep it with --to source, or decode it without the shoulder with --ei 1600.");
  }
}

}  // namespace

Grader::Grader(const ConvertOptions& options, LookFiles* shared) : options_(options) {
  LookFiles own;
  LookFiles& files = shared != nullptr ? *shared : own;
  const auto note = [this](const std::string& subject, const LoadedLook& loaded) {
    for (const std::string& text : loaded.notes)
      notes_.push_back(fmt::format("{}: {}", subject, text));
  };
  if (!options.match.empty()) {
    match_ = read_match(options.match);
    match_fingerprint_ = fingerprint_of(*match_);
  }
  if (!options.cdl.empty()) {
    cdl_file_ = files.once("cdl " + options.cdl, [&] {
      return naming<UsageError>(options.cdl, [&] { return CdlFile(options.cdl); });
    });
    if (!options.cdl_id.empty() && cdl_file_->find({options.cdl_id}).empty()) {
      throw UsageError(
          fmt::format("{}: it has no decision named '{}'", options.cdl, options.cdl_id),
          "Check --cdl-id against the file.");
    }
  }
  if (!options.lut.empty()) {
    const std::string key = fmt::format("lut {} {} {}", id_of(kRanges, options.lut_in_range),
                                        id_of(kRanges, options.lut_out_range), options.lut);
    look_ = *files.once(key, [&] {
      return naming<UsageError>(options.lut, [&] {
        return load_lut(options.lut, options.lut_in_range, options.lut_out_range);
      });
    });
    look_->look.in = options.lut_in;
    look_->look.out = options.lut_out;
    note(options.lut, *look_);
  } else if (!options.ocio.empty()) {
    const std::string key = fmt::format("ocio {}\n{}\n{}\n{}", options.ocio, options.display,
                                        options.view, options.ocio_input);
    look_ = *files.once(key, [&] {
      return naming<UsageError>(options.ocio, [&] {
        return load_ocio_view({options.ocio, options.display, options.view, options.ocio_input});
      });
    });
    check_display(look_->display, options.to);
    note(options.ocio, *look_);
  }
  if (options.rendering == Rendering::Aces && uses_rendering(options)) {
    const LoadedLook aces = *files.once("aces", load_aces_rendering);
    aces_ = aces.look.transform;
    note("the ACES rendering", aces);
  }
}

std::optional<Cdl> Grader::cdl_for(CdlFile::Clip clip) const {
  if (!cdl_file_) return std::nullopt;
  if (!options_.cdl_id.empty()) clip = {options_.cdl_id};
  const std::vector<Cdl> found = cdl_file_->find(clip);
  if (found.size() > 1) {
    throw Error(fmt::format("{} has differing entries for it", options_.cdl),
                "Take out the wrong one, or choose an entry with --cdl-id.");
  }
  // A list may have such an entry for a clip that is not here.
  if (!found.empty() && std::ranges::count(found[0].power, 0) > 0) {
    throw Error(
        fmt::format("its entry in {} has a power of 0, which would make it white", options_.cdl),
        "Correct it, or export the file again.");
  }
  if (!found.empty()) return found[0];
  if (options_.cdl_may_be_missing) return std::nullopt;
  throw Error(options_.cdl + (cdl_file_->find({clip.stem}).empty()
                                  ? " has no entry for it, by name or by reel and timecode"
                                  : " has its name, but with another tape and timecode"),
              "Add its entry, or leave such clips ungraded with --cdl-missing none.");
}

std::string Grader::settings_text(const Grade& grade) const {
  std::string text;
  const auto add = [&text](bool wanted, std::string_view key, const auto& value) {
    if (wanted) text += fmt::format(" {}={}", key, value);
  };
  add(match_.has_value(), "match", match_fingerprint_);
  add(grade.rendering != Rendering::Dailies, "render", id_of(kRenderings, grade.rendering));
  add(grade.exposure_stops != 0, "exposure", grade.exposure_stops);
  add(grade.kelvin != kNeutralKelvin, "temperature", grade.kelvin);
  add(grade.tint != 0, "tint", grade.tint);
  add(grade.from.exposure_index > 0, "ei", grade.from.exposure_index);
  add(grade.to && grade.to->exposure_index > 0, "to-ei", options_.exposure_index);
  add(grade.clip || grade.from.clip > 0, "clip", grade.clip.value_or(grade.from.clip));
  add(grade.cdl.has_value(), grade.cdl_in_acescct ? "cdl-acescct" : "cdl",
      grade.cdl ? grade.cdl->text() : "");
  add(look_.has_value(), options_.lut.empty() ? "ocio" : "lut", look_ ? look_->fingerprint : "");
  add(options_.lut_in.has_value(), "lut-in", options_.lut_in ? options_.lut_in->id() : "");
  add(options_.lut_out.has_value(), "lut-out", options_.lut_out ? options_.lut_out->id() : "");
  return text;
}

Grader::Result Grader::grade(const SourceColour& colour, const CdlFile::Clip& clip,
                             bool float_output) const {
  const ColourSpace& from = colour.space;
  Result result;
  Grade grade{.match = match_,
              .from = from,
              .from_display_light = colour.is_display_light,
              .to = options_.to,
              .rendering = options_.rendering,
              .exposure_stops = options_.exposure_stops,
              .kelvin = options_.kelvin,
              .tint = options_.tint,
              .cdl = cdl_for(clip),
              .cdl_in_acescct = options_.cdl_in_acescct,
              .look = look_ ? std::optional(look_->look) : std::nullopt,
              .aces = aces_,
              .clip = options_.clip,
              .float_output = float_output};

  if (const int index = options_.exposure_index; index > 0) {
    if (from.transfer->at_index != nullptr) grade.from.exposure_index = index;
    if (grade.to && grade.to->transfer->at_index != nullptr) grade.to->exposure_index = index;
    if (grade.from.exposure_index == 0 && (!grade.to || grade.to->exposure_index == 0)) {
      result.warnings.push_back(
          fmt::format("--ei changes nothing for {}; --clip sets where its highlights end",
                      from.transfer->name));
    }
  }
  check_highlights(grade);
  result.transform = signal_transform(grade);
  if (std::ssize(result.transform.steps()) + 2 > OpList::kCapacity) {
    throw Error("these looks together have more steps than one pass can hold",
                "Bake them into one file with `rushes lut`, and give that to --lut.");
  }
  result.settings = settings_text(grade);
  result.cdl = grade.cdl;
  return result;
}

}  // namespace rushes
