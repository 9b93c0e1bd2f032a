#include <fmt/core.h>

#include "host/base/log.h"
#include "host/base/stop.h"
#include "host/cli/commands.h"
#include "host/cli/progress.h"
#include "host/cli/table.h"
#include "host/dailies/describe.h"
#include "host/dailies/report_json.h"
#include "host/dailies/spans.h"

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
  add("reel", report.labels.reel);
  add("card", report.source.card);
  if (const auto files = report.source.files(); files.size() > 1) add("files", joined(files, ", "));
  add("camera", clip.facts.camera());
  add("iso", clip.facts.iso > 0 ? std::to_string(clip.facts.iso) : "");
  add("created", clip.creation_time);
  for (const SoundTrack& track : clip.sound) {
    add("sound", fmt::format("{}, {}, {} Hz", track.codec,
                             counted(track.format.channels, "channel"), track.format.sample_rate));
  }
  return printable(report.source.path) + "\n" + table(rows);
}

}  // namespace

int probe(const Call& call) {
  const Settings& settings = *call.settings;
  FoundSources found = find_sources(call.inputs, {});
  join_spans(found.sources, settings.options().joining);
  tell_passed_over(found.passed_over);
  RunReport run{.passed_over = found.passed_over};
  int code = kExitSuccess;
  for (const Source& source : found.sources) {
    if (stop_signal() != 0) break;
    const ClipReport& report = run.clips.emplace_back(probe_clip_of(source, settings));
    if (!report.error.empty()) {
      log::error(fmt::format("{}: {}", source.path, report.error));
      code = kExitFailure;
    } else if (!call.json) {
      print(sheet(report));
    }
    tell_warnings(report);
  }
  if (call.json) print(json_document(report_json(run)));
  return code;
}

}  // namespace rushes::cli
