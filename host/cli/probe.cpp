#include <fmt/core.h>

#include "host/base/log.h"
#include "host/base/stop.h"
#include "host/cli/commands.h"
#include "host/cli/describe.h"
#include "host/dailies/report_json.h"

namespace rushes::cli {
namespace {

std::string sheet(const ClipReport& report) {
  const ClipInfo& clip = *report.clip;
  const SourceColour& colour = *report.colour;
  std::vector<std::vector<std::string>> rows;
  const auto add = [&](const char* label, std::string_view value, std::string_view evidence = {}) {
    if (!value.empty())
      rows.push_back({fmt::format("  {}", label), evidence.empty()
                                                      ? std::string(value)
                                                      : fmt::format("{}: {}", value, evidence)});
  };
  add("picture", describe_picture(clip));
  add("curve", fmt::format("{} ({})", colour.space.encoding->id, colour.space.encoding->name),
      colour.curve_evidence);
  add("gamut", colour.space.gamut->id, colour.gamut_evidence);
  add("range", id_of(kPackings, colour.representation.packing), colour.range_evidence);
  if (!clip.layout.rgb)
    add("matrix", id_of(kYccMatrices, colour.representation.matrix), colour.matrix_evidence);
  add("timecode", clip.timecode ? clip.timecode->text() : "");
  add("reel", reel_of(clip));
  add("camera", clip.facts.camera());
  add("iso", clip.facts.iso > 0 ? std::to_string(clip.facts.iso) : "");
  add("created", clip.creation_time);
  for (const SoundTrack& track : clip.sound) {
    add("sound", fmt::format("{}, {} channel{}, {} Hz", track.codec, track.format.channels,
                             track.format.channels == 1 ? "" : "s", track.format.sample_rate));
  }
  return printable(report.source) + "\n" + table(rows);
}

}  // namespace

int probe(const Call& call) {
  std::vector<ClipReport> reports;
  int code = kExitSuccess;
  for (const Source& source : find_sources(call.inputs, "")) {
    if (stop_signal() != 0) break;
    const ClipReport& report = reports.emplace_back(probe_source(source, call.options));
    if (!report.error.empty()) {
      log::error(fmt::format("{}: {}", report.source, report.error));
      code = kExitFailure;
    } else if (!call.json) {
      print(sheet(report));
    }
    for (const std::string& warning : report.warnings)
      log::warning(fmt::format("{}: {}", report.source, warning));
  }
  if (call.json) print(reports_json(reports, ""));
  return code;
}

}  // namespace rushes::cli
