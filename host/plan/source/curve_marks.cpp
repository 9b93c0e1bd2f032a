#include "host/plan/source/curve_marks.h"

#include <algorithm>

#include <fmt/core.h>

#include "host/base/text.h"
#include "host/plan/source/provenance.h"

namespace rushes {
namespace {

std::optional<Reading> understand(const ColourClaim& claim, const ColourTags& tags) {
  const bool is_hearsay = claim.rank >= ColourClaim::Rank::Sidecar;
  // A camera that says only "not log" may be recording HLG or PQ.
  if (claim.curve == camera::kNotLog)
    return Reading{space_of(tags), true, claim.evidence, is_hearsay};
  const auto space = claim.curve.empty() ? std::nullopt : find_colour_space(claim.curve);
  if (!space) return std::nullopt;

  // Finished pictures and HDR have standard gamuts; a log's is a setting.
  Reading reading{*space, space->for_display() || space->is("hlg") || space->is("pq"),
                  claim.evidence, is_hearsay};
  const std::string gamut = claim.gamut != camera::kGamutAsTagged ? claim.gamut
                            : tags.primaries == 9                 ? "bt2020"
                            : tags.primaries == 1                 ? "bt709"
                                                                  : "";
  if (const auto named = gamut.empty() ? std::nullopt : find_colour_space("linear/" + gamut)) {
    reading.space.gamut = named->gamut;
    reading.names_gamut = true;
  }
  return reading;
}

// rushes' own outputs say what they hold.
std::optional<Reading> read_own_record(const Record& record) {
  const bool unchanged = record.setting("to") == "source";
  const auto space = find_colour_space(record.setting(unchanged ? "from" : "to"));
  // An unchanged picture was taken for Rec.709 only for want of evidence.
  if (!space || (unchanged && space->for_display())) return std::nullopt;
  return Reading{*space, true, "the record of the rushes run that wrote it"};
}

}  // namespace

bool Reading::same_curve(const Reading& other) const {
  return space.transfer == other.space.transfer ||
         (space.for_display() && other.space.for_display());
}

bool Reading::contradicts(const Reading& other) const {
  return !same_curve(other) ||
         (names_gamut && other.names_gamut && space.gamut != other.space.gamut);
}

CurveMarks marks_of(const ClipInfo& clip) {
  CurveMarks marks;
  if (clip.record) {
    if (auto own = read_own_record(*clip.record)) marks.readings.push_back(std::move(*own));
    return marks;
  }
  for (const ColourClaim& claim : clip.facts.claims) {
    if (claim.curve == camera::kSomeLog) {
      marks.some_log = claim.evidence;
      continue;
    }
    if (auto reading = understand(claim, clip.tags)) {
      marks.readings.push_back(std::move(*reading));
      continue;
    }
    const bool is_log = lower_case(claim.evidence).find("log") != std::string::npos;
    std::string& first = is_log ? marks.log_without_formula : marks.unknown;
    if (first.empty()) first = claim.evidence;
  }
  // These are H.273's two logs, and cinema's gamma.
  if (const int code = clip.tags.transfer;
      marks.unknown.empty() && (code == 9 || code == 10 || code == 17))
    marks.unknown = fmt::format("its transfer tag {}", code);
  // Beside a value that may be a log, "Rec.709" is not believed; a known log outweighs that value.
  if (!marks.readings.empty() && !marks.readings[0].space.for_display()) return {marks.readings};
  if (!marks.log_without_formula.empty() || !marks.unknown.empty()) marks.readings.clear();
  return marks;
}

const Gamut* gamut_of_model(const ClipInfo& clip, const TransferFunction& transfer) {
  const std::string model = id_key(clip.facts.model);
  const auto is_one_of = [&](std::initializer_list<std::string_view> endings) {
    return std::ranges::any_of(endings, [&](auto ending) { return model.ends_with(ending); });
  };
  // Canon's MPEG-2 and AVCHD cameras came before its wide gamuts.
  const bool early_canon =
      clip.codec == "mpeg2video" || (clip.container == "mpegts" && clip.codec == "h264") ||
      is_one_of({"c100", "c100markii", "c300", "c300pl", "1dc", "xc10", "xc15", "5dmarkiv"});
  const bool first_sl = model.find("typ601") != std::string::npos;
  return (transfer.id == "clog" && early_canon) || (transfer.id == "llog" && first_sl)
             ? &gamut_named("bt709")
             : nullptr;
}

bool has_usual_gamut(const TransferFunction& transfer) { return transfer.id != "clog"; }

std::vector<std::string> logs_of_maker(const ClipInfo& clip) {
  std::string maker(maker_of_unmarked_log(clip));
  if (maker.empty()) maker = lower_case(clip.facts.maker + clip.facts.model);
  std::vector<std::string> ids;
  for (const TransferFunction& row : transfer_functions()) {
    if (maker.starts_with(lower_case(row.name.substr(0, row.name.find(' ')))))
      ids.emplace_back(row.id);
  }
  return ids;
}

}  // namespace rushes
