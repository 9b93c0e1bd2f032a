#include "host/pipeline/grader.h"

#include <fmt/core.h>

#include "host/base/error.h"
#include "host/base/naming.h"
#include "host/colour/ops.h"
#include "io/match/match_file.h"

namespace rushes {

Grader::Grader(const ConvertOptions& options) : options_(options) {
  const auto note = [this](const std::string& subject, const LoadedLook& loaded) {
    for (const std::string& text : loaded.notes)
      notes_.push_back(fmt::format("{}: {}", subject, text));
  };
  if (!options.match.empty()) {
    match_ = read_match(options.match);
    match_fingerprint_ = fingerprint_of(*match_);
  }
  if (!options.cdl.empty()) {
    cdl_file_ = naming<UsageError>(options.cdl, [&] { return CdlFile(options.cdl); });
    if (!options.cdl_id.empty() && cdl_file_->find({options.cdl_id}).empty()) {
      throw UsageError(
          fmt::format("{}: it has no decision named '{}'", options.cdl, options.cdl_id),
          "Check --cdl-id against the file.");
    }
  }
  if (!options.lut.empty()) {
    look_ = naming<UsageError>(options.lut, [&] {
      return load_lut(options.lut, options.lut_in_range, options.lut_out_range);
    });
    look_->look.in = options.lut_in;
    look_->look.out = options.lut_out;
    note(options.lut, *look_);
  } else if (!options.ocio.empty()) {
    look_ = naming<UsageError>(options.ocio, [&] {
      return load_ocio_view({options.ocio, options.display, options.view, options.ocio_input});
    });
    note(options.ocio, *look_);
  }
  // Only a display's picture is rendered.
  const auto for_display = [](const auto& space) { return space && space->for_display(); };
  if (options.rendering == Rendering::Aces &&
      (for_display(options.to) || for_display(options.lut_in))) {
    const LoadedLook aces = load_aces_rendering();
    aces_ = aces.look.transform;
    note("the ACES rendering", aces);
  }
}

std::optional<Cdl> Grader::cdl_for(CdlFile::Clip clip, std::vector<std::string>& warnings) const {
  if (!cdl_file_) return std::nullopt;
  if (!options_.cdl_id.empty()) clip = {options_.cdl_id};
  const std::vector<Cdl> found = cdl_file_->find(clip);
  if (found.empty()) {
    warnings.push_back(
        fmt::format("{} has no entry for it, by name or by reel and timecode, so it gets no CDL; "
                    "--cdl-id gives one entry to every clip",
                    options_.cdl));
    return std::nullopt;
  }
  if (found.size() > 1)
    warnings.push_back(
        fmt::format("{} has differing entries for it, and the first is used", options_.cdl));
  return found[0];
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

Grader::Result Grader::grade(const ColourSpace& from, const CdlFile::Clip& clip,
                             bool float_output) const {
  Result result;
  Grade grade{.match = match_,
              .from = from,
              .to = options_.to,
              .rendering = options_.rendering,
              .exposure_stops = options_.exposure_stops,
              .kelvin = options_.kelvin,
              .tint = options_.tint,
              .cdl = cdl_for(clip, result.warnings),
              .cdl_in_acescct = options_.cdl_in_acescct,
              .look = look_ ? std::optional(look_->look) : std::nullopt,
              .aces = aces_,
              .clip = options_.clip,
              .float_output = float_output};

  if (const int index = options_.exposure_index; index > 0) {
    if (from.encoding->at_index != nullptr) grade.from.exposure_index = index;
    if (grade.to && grade.to->encoding->at_index != nullptr) grade.to->exposure_index = index;
    if (grade.from.exposure_index == 0 && (!grade.to || grade.to->exposure_index == 0)) {
      result.warnings.push_back(
          fmt::format("--ei changes nothing for {}; --clip sets where its highlights end",
                      from.encoding->name));
    }
  }
  if (grade.from.is("logc3") && grade.from.exposure_index > 1600) {
    result.warnings.emplace_back(
        "above EI 1600 LogC3 has a shoulder with no published formula, so highlights are decoded "
        "as at 1600");
  }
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
