#include "host/dailies/report_json.h"

#include <cmath>

#include "host/base/json.h"

namespace rushes {
namespace {

using Status = ClipReport::Status;

constexpr Named<Status> kStatuses[] = {{"done", Status::Done},
                                       {"skipped", Status::Skipped},
                                       {"damaged", Status::Damaged},
                                       {"failed", Status::Failed},
                                       {"planned", Status::Planned}};
constexpr Named<FieldOrder> kFieldOrders[] = {{"progressive", FieldOrder::Progressive},
                                              {"top-first", FieldOrder::TopFirst},
                                              {"bottom-first", FieldOrder::BottomFirst}};

Json text_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

Json colour_json(const SourceColour& colour, const Layout& layout) {
  return {{"curve", colour.space.encoding->id},
          {"gamut", colour.space.gamut->id},
          {"range", id_of(kPackings, colour.representation.packing)},
          {"matrix", layout.rgb ? "rgb" : id_of(kYccMatrices, colour.representation.matrix)},
          {"evidence", colour.curve_evidence},
          {"gamut_evidence", colour.gamut_evidence},
          {"range_evidence", colour.range_evidence},
          {"matrix_evidence", layout.rgb ? "the picture is RGB" : colour.matrix_evidence}};
}

void add_clip(const ClipReport& report, Json& json) {
  // Scripts find the same keys whether or not the clip could be read.
  for (const char* key : {"from", "width", "height", "rate", "frames", "timecode", "reel", "camera",
                          "iso", "codec", "depth", "fields", "pixel_aspect", "created", "sound"}) {
    json[key] = nullptr;
  }
  if (!report.clip) return;
  const ClipInfo& clip = *report.clip;
  const Layout layout = clip.upright_layout();
  if (report.colour) json["from"] = colour_json(*report.colour, layout);
  json["width"] = layout.width;
  json["height"] = layout.height;
  json["rate"] = clip.timing.rate.text();
  json["frames"] = report.frames;
  if (clip.timecode) json["timecode"] = clip.timecode->text();
  json["reel"] = reel_of(clip);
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

void add_conversion(const ClipReport& report, std::string_view backend, Json& json) {
  json["outputs"] = report.output.empty() ? Json::array() : Json::array({report.output});
  json["to"] = nullptr;
  if (const auto& format = report.format) {
    json["to"] = {{"codec", format->codec->id},
                  {"width", format->layout.width},
                  {"height", format->layout.height}};
  }
  json["cdl"] = nullptr;
  if (const auto& cdl = report.cdl) {
    json["cdl"] = {{"slope", cdl->slope},
                   {"offset", cdl->offset},
                   {"power", cdl->power},
                   {"saturation", cdl->saturation}};
  }
  json["backend"] = backend;
  json["fps"] = json["realtime"] = nullptr;
  if (report.seconds > 0) {
    const double fps = static_cast<double>(report.frames) / report.seconds;
    json["fps"] = rounded(fps, 2);
    json["realtime"] = rounded(fps / report.clip->timing.rate.value(), 3);
  }
  json["damage"] = text_or_null(report.damage);
}

}  // namespace

std::string reports_json(std::span<const ClipReport> reports, std::string_view backend) {
  Json clips = Json::array();
  for (const ClipReport& report : reports) {
    Json json{{"source", report.source}, {"status", id_of(kStatuses, report.status)}};
    add_clip(report, json);
    if (!backend.empty()) add_conversion(report, backend, json);
    json["warnings"] = report.warnings;
    if (!report.damage.empty()) json["warnings"].push_back(report.damage);
    json["error"] = report.error.empty() ? Json() : Json(report.source + ": " + report.error);
    clips.push_back(std::move(json));
  }
  return json_document({{"clips", std::move(clips)}});
}

}  // namespace rushes
