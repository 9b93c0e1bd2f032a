#include "host/plan/source/source_colour.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/plan/source/log_test.h"
#include "host/plan/source/matched_colour.h"
#include "host/plan/source/provenance.h"
#include "host/plan/source/source_levels.h"

namespace rushes {
namespace {

constexpr int kRec709Tag = 1;

// Decides one clip's curve and gamut.
class SpaceFinder {
 public:
  SpaceFinder(const ClipInfo& clip, const ConvertOptions& options, bool curve_is_needed)
      : clip_(clip), options_(options), needed_(curve_is_needed), marks_(marks_of(clip)) {
    colour_.tags = clip.tags;
    if (options.assume) assumed_ = {*options.assume, options.assume_names_gamut, "--assume"};
  }

  SourceColour find() {
    follow_tags();
    // Cameras tag log as Rec.709 or as nothing, but never as HLG or PQ.
    if (marks_.readings.empty() && marks_.log_without_formula.empty()) {
      if (clip_.rival_tags) {
        marks_.readings = {{colour_.space, true, "its pictures' own colour tag"},
                           {space_of(*clip_.rival_tags), true, "its container's colour tag"}};
      } else if (colour_.space.is("hlg") || colour_.space.is("pq")) {
        marks_.readings.push_back({colour_.space, true, "colour tags"});
      }
    }

    if (options_.from) {
      follow_user();
    } else if (!marks_.log_without_formula.empty()) {
      ask_for_lut();
    } else if (marks_.readings.empty()) {
      decide_unmarked();
    } else {
      follow_marks();
    }
    if (clip_.rival_tags && space_of(*clip_.rival_tags).id() == colour_.space.id())
      colour_.tags = *clip_.rival_tags;
    if (colour_.recorded.empty()) colour_.recorded = colour_.space.id();
    if (colour_.space.is("logc3")) colour_.space.exposure_index = clip_.facts.exposure_index;
    colour_.is_display_light = colour_.space.is("pq") &&
                               (!clip_.record || clip_.record->setting("from").starts_with("pq/"));
    return std::move(colour_);
  }

 private:
  std::string camera() const { return camera_or_maker(clip_); }

  void follow_tags() {
    const auto evidence = [&](int tag) {
      return clip_.layout.is_float()           ? "floating-point samples"
             : tag != ColourTags::kUnspecified ? "colour tags"
                                               : "no colour tags";
    };
    colour_.space = clip_.layout.is_float() ? colour_space_named("linear") : space_of(clip_.tags);
    colour_.curve_evidence = evidence(clip_.tags.transfer);
    colour_.gamut_evidence = evidence(clip_.tags.primaries);
  }

  void follow_user() {
    const Reading from{*options_.from, options_.from_names_gamut, "--from"};
    std::string said;
    const bool picks_a_side =
        clip_.rival_tags && space_of(*clip_.rival_tags).transfer == from.space.transfer;
    if (!marks_.log_without_formula.empty()) {
      said = "a log with no published formula (" + marks_.log_without_formula + ")";
    } else if (!marks_.readings.empty() && marks_.readings[0].contradicts(from) && !picks_a_side &&
               !(from.space.for_display() && may_be_stale())) {
      const Reading& mark = marks_.readings[0];
      said = fmt::format("{} ({})", mark.space.id(), mark.evidence);
    }
    if (!said.empty() && !options_.from_overrules) {
      throw Error(fmt::format("--from says {}, but the clip says {}", from.space.id(), said),
                  fmt::format("Give --assume {} instead, which is only for clips that do not say. "
                              "To overrule this one, convert it alone, or name it in a rule.",
                              from.names_gamut ? from.space.id() : from.space.transfer->id));
    }
    if (!said.empty())
      colour_.warnings.push_back(
          fmt::format("--from {} overrules the clip, which says {}", from.space.id(), said));
    follow(from);
  }

  void ask_for_lut() {
    colour_.recorded = "log with no formula: " + marks_.log_without_formula;
    if (!needed_) return;
    throw UnknownCurve(
        fmt::format("it is in a log that has no published formula ({})",
                    marks_.log_without_formula),
        options_.lut.empty()
            ? "Give the maker's LUT to --lut."
            : "Only the maker's LUT can read it: leave out --lut-in, exposure and white balance.",
        {camera(), {}});
  }

  // A program that renders a clip may copy its camera's keys.
  bool may_be_stale() const {
    const bool tagged_rec709 = clip_.tags.transfer == kRec709Tag;
    const ColourSpace& marked = marks_.readings[0].space;
    return !clip_.record && !marked.for_display() && marked.transfer != colour_.space.transfer &&
           (is_render(clip_) || (is_transcode(clip_) && tagged_rec709));
  }

  void follow_marks() {
    const Reading& first = marks_.readings[0];
    if (may_be_stale()) {
      if (pictures_disprove_log(clip_)) {
        colour_.curve_evidence = "its picture is not log, so its camera's metadata is left over";
        return;
      }
      if (is_render(clip_) && clip_.tags.transfer == kRec709Tag) {
        return choose_between(first,
                              {colour_.space, true, "the tags of the program that rendered it"});
      }
    }
    for (const Reading& other : marks_.readings) {
      if (!other.contradicts(first)) continue;
      if (!other.is_hearsay || first.is_hearsay) return choose_between(first, other);
      colour_.warnings.push_back(fmt::format("{} says {}, but {} says {}; the first is followed",
                                             first.evidence, first.space.id(), other.evidence,
                                             other.space.id()));
    }
    follow(first);
  }

  void choose_between(const Reading& one, const Reading& other) {
    for (const Reading* each : {&one, &other}) {
      if (assumed_ && !assumed_->contradicts(*each)) return follow(*each);
    }
    if (!needed_) return follow(one);
    throw UnknownCurve(
        fmt::format("{} says {}, but {} says {}", one.evidence, one.space.id(), other.evidence,
                    other.space.id()),
        fmt::format(
            "Say which is right: --assume {} or --assume {}, or for this clip alone --from.",
            one.space.id(), other.space.id()),
        {camera(), {one.space.id(), other.space.id()}});
  }

  bool has_log_tags() const {
    const int primaries = clip_.tags.primaries;
    return clip_.tags.transfer == ColourTags::kUnspecified && primaries >= 9 && primaries <= 12;
  }

  // Empty for a clip that is surely not log.
  std::string why_it_may_be_log() const {
    if (!marks_.some_log.empty()) return marks_.some_log;
    if (!marks_.unknown.empty()) return "rushes does not know " + marks_.unknown;
    // A copy by rushes is as good as the original, and an editor's render is finished.
    if (is_render(clip_) && !clip_.record) return {};
    if (!maker_of_unmarked_log(clip_).empty()) return "its maker does not mark log";
    if (has_log_tags()) return "it has wide primaries and no transfer";
    return clip_.layout.depth >= 10 ? fmt::format("it has {} bits", clip_.layout.depth) : "";
  }

  void decide_unmarked() {
    if (needed_ && !clip_.facts.sidecar_fault.empty() && clip_.facts.claims.empty()) {
      throw Error("only its sidecar can say what its curve is, and " + clip_.facts.sidecar_fault,
                  "Copy that file from the card again, or convert the clip alone with --from.");
    }
    // Its tags may name sRGB or linear light.
    if (!colour_.space.is("rec709") && marks_.some_log.empty() &&
        !(clip_.layout.is_float() && !marks_.unknown.empty()))
      return;
    if (assumed_) return follow(*assumed_);
    if (clip_.layout.is_float() && needed_) {
      throw UnknownCurve("rushes does not know " + marks_.unknown,
                         "Add --assume linear/GAMUT, with the nearest from `rushes list gamuts`.",
                         {camera(), {"linear/ap0", "linear/bt709"}});
    }
    const std::string reason = why_it_may_be_log();
    if (reason.empty()) return;
    // No camera writes PNG, or a tag of FFmpeg's.
    const bool may_be_drawn = (is_transcode(clip_) || clip_.codec == "png") &&
                              marks_.unknown.empty() &&
                              (clip_.facts.maker + clip_.facts.model).empty() && !has_log_tags();
    if (marks_.some_log.empty() && pictures_disprove_log(clip_, may_be_drawn)) {
      colour_.curve_evidence = "no mark, and its picture is not log";
      return;
    }
    colour_.recorded = trimmed("unmarked " + camera());
    if (!needed_) return;
    std::vector<std::string> choices = logs_of_maker(clip_);
    const std::string logs =
        choices.empty() ? "CURVE (`rushes list cameras` has them)" : joined(choices, " or ");
    choices.emplace_back("rec709");
    throw UnknownCurve(
        fmt::format("it does not say what its curve is, and may be log: {}{}", reason,
                    marks_.some_log.empty() ? ", and its picture does not rule that out" : ""),
        fmt::format("Add --assume {} if it is log, or --assume rec709 if it is not.", logs),
        {camera(), choices});
  }

  void follow(const Reading& chosen) {
    colour_.space = chosen.space;
    colour_.curve_is_known = true;
    colour_.curve_evidence = chosen.evidence;
    std::vector<Reading> readings{chosen};
    readings.insert(readings.end(), marks_.readings.begin(), marks_.readings.end());
    const TransferFunction& transfer = *chosen.space.transfer;
    if (assumed_) readings.push_back(*assumed_);
    if (const Gamut* gamut = gamut_of_model(clip_, transfer))
      readings.push_back({{&transfer, gamut}, true, "the only one that this model has"});
    for (const Reading& reading : readings) {
      if (reading.space.transfer != &transfer || !reading.names_gamut) continue;
      colour_.space.gamut = reading.space.gamut;
      colour_.gamut_evidence = reading.evidence;
      return;
    }
    colour_.gamut_evidence = "assumed, as the curve's usual one";
    if (needed_ && !has_usual_gamut(transfer)) ask_for_gamut(transfer);
  }

  [[noreturn]] void ask_for_gamut(const TransferFunction& transfer) const {
    std::vector<std::string> choices;
    for (const std::string_view gamut : transfer.gamuts)
      choices.push_back(fmt::format("{}/{}", transfer.id, gamut));
    throw UnknownCurve(
        fmt::format("{} is recorded in several gamuts, and neither the clip nor its camera's model "
                    "says which",
                    transfer.name),
        fmt::format("Give {} one of {}.", options_.from ? "--from" : "--assume",
                    joined(choices, ", ")),
        {camera(), choices});
  }

  const ClipInfo& clip_;
  const ConvertOptions& options_;
  bool needed_;
  CurveMarks marks_;
  std::optional<Reading> assumed_;
  SourceColour colour_;
};

std::pair<YccMatrix, std::string> decide_matrix(const ClipInfo& clip, const ConvertOptions& options,
                                                const ColourSpace& space, const ColourTags& tags) {
  constexpr Named<int> kUnread[] = {
      {"SMPTE 240M", 7}, {"YCgCo", 8}, {"BT.2020's constant luminance", 10}, {"ICtCp", 14}};
  if (options.matrix) return {*options.matrix, "--matrix"};
  if (const auto tagged = matrix_of(tags)) return {*tagged, "colour tags"};
  if (tags.matrix > ColourTags::kUnspecified + 1 && !clip.layout.rgb) {
    const std::string_view name = id_of(kUnread, tags.matrix);
    throw Error(
        fmt::format("its colours are tagged as {}, which rushes cannot read",
                    name.empty() ? fmt::format("matrix {}", tags.matrix) : std::string(name)),
        "Export it as Y'CbCr with another program, or if the tag is wrong, give --matrix.");
  }
  const YccMatrix usual = usual_matrix(space, clip.layout);
  return {usual,
          fmt::format("untagged, and usual for {}",
                      usual == YccMatrix::Bt601 ? "standard definition" : space.gamut->name)};
}

// A recorder's menu may say which levels it was given.
void compare_recorders_range(const ClipInfo& clip, SourceColour& colour) {
  const std::string said = lower_case(clip.tag("com.atomos.hdr.range"));
  if (said.empty()) return;
  colour.range_evidence += fmt::format("; the Atomos recorder's range is '{}'", said.substr(0, 32));
  const bool is_video = colour.representation.range == Range::Video;
  if (is_video ? said == "full" : said == "legal" || said == "video" || said == "limited") {
    colour.warnings.push_back(
        fmt::format("the Atomos recorder says that its range is {}; if so, give --range {}", said,
                    is_video ? "full" : "video"));
  }
}

}  // namespace

void decide_representation(const ClipInfo& clip, const ConvertOptions& options,
                           const ColourSpace& space, SourceColour& colour) {
  Range& range = colour.representation.range;
  std::tie(range, colour.range_evidence) = decide_range(clip, options, *space.transfer);
  std::tie(colour.representation.matrix, colour.matrix_evidence) = decide_matrix(
      clip, options, space,
      clip.rival_tags && colour.tags.transfer == clip.rival_tags->transfer ? colour.tags
                                                                           : clip.tags);
  colour.curve_was_given = options.from.has_value();
  colour.range_was_given = options.range.has_value();
  colour.matrix_was_given = options.matrix.has_value();
  const std::string against =
      range == Range::Video ? evidence_against_video_range(clip, space) : "";
  if (against.empty()) return;
  if (options.range)
    return colour.warnings.push_back("--range video is followed, though " + against);
  range = space.transfer->usual_range == Range::Ire ? Range::Ire : Range::Full;
  colour.range_evidence = against;
}

SourceColour decide_source_colour(const ClipInfo& clip, const ConvertOptions& options,
                                  bool curve_is_needed) {
  if (!options.match.empty()) return decide_matched_colour(clip, options, curve_is_needed);
  SourceColour colour = SpaceFinder(clip, options, curve_is_needed).find();
  decide_representation(clip, options, colour.space, colour);
  if (!options.range) compare_recorders_range(clip, colour);
  return colour;
}

}  // namespace rushes
