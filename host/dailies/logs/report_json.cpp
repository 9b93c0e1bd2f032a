#include "host/dailies/logs/report_json.h"

#include <algorithm>

namespace rushes {
namespace {

constexpr Named<FieldOrder> kFieldOrders[] = {{"progressive", FieldOrder::Progressive},
                                              {"top-first", FieldOrder::TopFirst},
                                              {"bottom-first", FieldOrder::BottomFirst}};

Json text_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

Json colour_json(const SourceColour& colour, const Layout& layout) {
  return {{"curve", colour.space.transfer->id},
          {"gamut", colour.space.gamut->id},
          {"range", id_of(kRanges, colour.representation.range)},
          {"matrix", layout.rgb ? "rgb" : id_of(kYccMatrices, colour.representation.matrix)},
          {"evidence", colour.curve_evidence},
          {"gamut_evidence", colour.gamut_evidence},
          {"range_evidence", colour.range_evidence},
          {"matrix_evidence", layout.rgb ? "the picture is RGB" : colour.matrix_evidence}};
}

void add_clip(const ClipReport& report, Json& json) {
  // Scripts find the same keys whether or not the clip could be read.
  for (const char* key :
       {"from", "width", "height", "rate", "frames", "timecode", "reel", "camera", "iso", "codec",
        "depth", "fields", "pixel_aspect", "created", "sound", "capture_rate"}) {
    json[key] = nullptr;
  }
  if (!report.clip) return;
  const ClipInfo& clip = *report.clip;
  const Layout layout = clip.upright_layout();
  if (report.colour) json["from"] = colour_json(*report.colour, layout);
  json["width"] = layout.width;
  json["height"] = layout.height;
  json["rate"] = clip.timing.rate.text();
  json["frames"] = report.original_frames();
  if (const auto start = report.original_timecode()) json["timecode"] = start->text();
  if (const auto shot = capture_rate(clip)) json["capture_rate"] = rounded(*shot, 3);
  json["reel"] = report.metadata.reel;
  json["camera"] = text_or_null(clip.facts.camera());
  if (clip.facts.iso > 0) json["iso"] = clip.facts.iso;
  json["codec"] = clip.codec;
  json["depth"] = layout.depth;
  json["fields"] = id_of(kFieldOrders, layout.fields);
  json["pixel_aspect"] = clip.pixel_aspect.text();
  json["created"] = text_or_null(clip.creation_time);
  json["sound"] = Json::array();
  for (const SoundTrack& track : clip.sound) {
    json["sound"].push_back({{"codec", track.codec},
                             {"channels", track.format.channels},
                             {"sample_rate", track.format.sample_rate}});
  }
}

void add_choices(const ClipReport& report, Json& json) {
  const ClipMetadata& metadata = report.metadata;
  json["scene"] = text_or_null(metadata.scene());
  json["take"] = text_or_null(metadata.take());
  json["circled"] = metadata.is_circled();
  json["notes"] = text_or_null(metadata.notes.notes.value_or(""));
  json["rules"] = report.choices.texts;
  json["off_speed"] = metadata.retiming ? Json(metadata.retiming->id()) : Json();
  for (const char* key : {"exposure", "temperature", "tint", "lut", "match"}) json[key] = nullptr;
  if (report.setups == nullptr) return;
  const ConvertOptions& options = report.setups->front().options;
  json["exposure"] = options.exposure_stops;
  json["temperature"] = options.kelvin;
  json["tint"] = options.tint;
  json["lut"] = text_or_null(options.lut);
  json["match"] = text_or_null(options.match);
}

Json sync_json(const ClipReport& report) {
  const ClipMetadata& metadata = report.metadata;
  if (!metadata.sound) return nullptr;
  const SyncedSound& sound = *metadata.sound;
  Json files = Json::array();
  for (const PlacedTake& placed : sound.takes()) {
    for (const Bwf& file : placed.take->files) files.push_back(file.path);
  }
  return {{"files", files},
          {"by", sound.method_id()},
          {"error_frames", sound.error_frames ? Json(rounded(*sound.error_frames, 2)) : Json()},
          {"first_sample", sound.main_take().start +
                               samples_before_frame(report.range.first, report.clip->timing.rate,
                                                    sound.slate().format.sample_rate)},
          {"timecode", sound.timecode.at(report.range.first).text()},
          {"scene", text_or_null(metadata.scene())},
          {"take", text_or_null(metadata.take())},
          {"roll", text_or_null(sound.slate().roll)},
          {"tracks", sound.track_names()}};
}

void add_conversion(const ClipReport& report, std::string_view backend, Json& json) {
  json["outputs"] = report.output_paths();
  json["to"] = nullptr;
  if (!report.outputs.empty()) {
    const OutputFormat& format = report.outputs.front().format;
    json["to"] = {{"codec", format.codec->id},
                  {"width", format.layout.width},
                  {"height", format.layout.height},
                  {"rate", format.rate.text()},
                  {"frames", report.frames},
                  {"timecode", format.timecode ? Json(format.timecode->text()) : Json()}};
  }
  json["sync"] = sync_json(report);
  json["sound_gain_db"] = report.outputs.empty() ? 0 : report.outputs.front().sound_gain_db;
  json["changed"] = report.changed.empty() ? Json() : Json(report.changed);
  json["cdl"] = nullptr;
  if (const auto& cdl = report.cdl) {
    json["cdl"] = {{"slope", cdl->slope},
                   {"offset", cdl->offset},
                   {"power", cdl->power},
                   {"saturation", cdl->saturation}};
  }
  json["backend"] = report.route ? id_of(kProcessors, report.route->processor) : backend;
  json["route"] = nullptr;
  if (const auto& route = report.route) {
    json["route"] = {{"decoder", id_of(kImplementations, route->decoder.implementation)},
                     {"encoder", id_of(kImplementations, route->encoders.front().implementation)}};
  }
  json["fps"] = json["realtime"] = nullptr;
  if (report.seconds > 0) {
    json["fps"] = rounded(report.fps(), 2);
    json["realtime"] = rounded(report.realtime(), 3);
  }
  json["damage"] = text_or_null(report.damage);
  json["mhl"] = text_or_null(report.mhl_verdict());
  json["thumbnails"] = nullptr;
  if (!report.thumbnails.empty())
    json["thumbnails"] = {{"before", report.thumbnails[0]}, {"after", report.thumbnails[1]}};
  json["look"] = text_or_null(report.look);
  json["retryable"] = report.retryable;
}

}  // namespace

Json report_json(const RunReport& run) {
  Json document{{"clips", Json::array()}, {"passed_over", Json::array()}};
  for (const ClipReport& report : run.clips) {
    const Source& source = report.source;
    Json json{{"source", source.path},
              {"part", text_or_null(source.name_suffix())},
              {"status", status_id(report.status)},
              {"files", source.files()},
              {"card", text_or_null(source.card)}};
    add_clip(report, json);
    add_choices(report, json);
    if (!run.backend.empty()) add_conversion(report, run.backend, json);
    json["warnings"] = report.warnings;
    if (!report.damage.empty()) json["warnings"].push_back(report.damage);
    json["error"] = report.error.empty() ? Json() : Json(source.path + ": " + report.error);
    json["question"] = nullptr;
    if (const auto& question = report.question)
      json["question"] = {{"camera", question->camera},
                          {"option", question->option()},
                          {"choices", question->choices}};
    document["clips"].push_back(std::move(json));
  }
  for (const PassedOver& file : run.passed_over)
    document["passed_over"].push_back({{"path", file.path}, {"reason", file.reason}});
  document["unused_rules"] = run.unused_rules;
  document["unused_rows"] = run.unused_rows;
  if (run.backend.empty()) return document;

  document["clips_without_sound"] = run.clips_without_sound();
  document["sound_without_clip"] = Json::array();
  for (const auto& take : run.sound_without_clip) {
    for (const Bwf& file : take->files) document["sound_without_clip"].push_back(file.path);
  }
  document["removed"] = run.removed;
  document["logs"] = Json::array();
  for (const RunReport::Log& log : run.logs)
    document["logs"].push_back({{"kind", log.kind}, {"path", log.path}});
  document["warnings"] = run.warnings;
  for (const std::string& mismatch : run.mismatches) document["warnings"].push_back(mismatch);
  document["missing"] = run.missing;
  document["errors"] = run.error_texts();
  document["disk_full"] = std::ranges::any_of(run.clips, &ClipReport::disk_is_full) ||
                          std::ranges::any_of(run.errors, &Error::is_disk_full);
  return document;
}

}  // namespace rushes
