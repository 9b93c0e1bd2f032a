#include <fmt/core.h>

#include "host/base/log.h"
#include "host/cli/commands.h"
#include "host/cli/progress.h"
#include "host/cli/table.h"
#include "host/dailies/logs/describe.h"
#include "host/dailies/logs/report_json.h"

namespace rushes::cli {
namespace {

std::string sheet(const ClipReport& report) {
  const ClipInfo& clip = *report.clip;
  std::vector<std::vector<std::string>> rows;
  const auto add = [&](const char* label, std::string_view value, std::string_view evidence = {}) {
    if (!value.empty())
      rows.push_back({fmt::format("  {}", label), evidence.empty()
                                                      ? std::string(value)
                                                      : fmt::format("{}: {}", value, evidence)});
  };
  add("picture", describe_picture(clip));
  if (report.colour) {
    const SourceColour& colour = *report.colour;
    add("curve", fmt::format("{} ({})", colour.space.transfer->id, colour.space.transfer->name),
        colour.curve_evidence);
    add("gamut", colour.space.gamut->id, colour.gamut_evidence);
    add("range", id_of(kRanges, colour.representation.range), colour.range_evidence);
    if (!clip.layout.rgb)
      add("matrix", id_of(kYccMatrices, colour.representation.matrix), colour.matrix_evidence);
  }
  add("timecode", clip.timecode ? clip.timecode->text() : "");
  add("reel", report.metadata.reel);
  add("card", report.source.card);
  if (report.source.files().size() > 1) add("files", describe_files(report.source));
  add("camera", clip.facts.camera());
  add("iso", clip.facts.iso > 0 ? std::to_string(clip.facts.iso) : "");
  add("slate", describe_slate(report.metadata));
  for (const std::string& rule : report.choices.texts) add("rule", rule);
  if (report.metadata.retiming) add("rate", report.metadata.retiming->text());
  if (report.metadata.sound) add("synced", describe_sync(*report.metadata.sound));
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
  FoundSources found = find_clips(call.inputs, settings, false);
  const RunReport run = probe_all(std::move(found), settings);
  tell_passed_over(run.passed_over);
  for (const ClipReport& report : run.clips) {
    if (report.clip && !call.json) print(sheet(report));
    tell_warnings(report);
    if (!report.damage.empty()) log::warning(report.source.path + ": " + report.damage);
    if (!report.error.empty()) log::error(report.source.path + ": " + report.error);
  }
  tell_unused_rules(run);
  if (call.json) print(json_document(report_json(run)));
  return exit_code(run);
}

}  // namespace rushes::cli
