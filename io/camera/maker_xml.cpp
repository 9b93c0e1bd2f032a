#include <fmt/core.h>

#include <algorithm>
#include <charconv>

#include "io/camera/readers.h"
#include "io/files/text_file.h"
#include "io/files/xml.h"

namespace rushes::camera {
namespace {

using Rank = ColourClaim::Rank;
using Spelling = Named<std::string_view>;

constexpr Spelling kSonyCurves[] = {{"s-log", "slog"},      {"s-log2", "slog2"},
                                    {"s-log3", "slog3"},    {"s-log3-cine", "slog3"},
                                    {"rec709", "rec709"},   {"rec709-xvycc", "rec709"},
                                    {"rec2100-hlg", "hlg"}, {"hlg", "hlg"}};
// The starts of the names of finished looks.
constexpr std::string_view kLookNames[] = {
    "scinetone", "cine",     "excine", "hg",    "hypergamma", "rec709",  "itu709",
    "std",       "standard", "still",  "movie", "natural",    "like709", "v709",
    "film",      "hd",       "sd",     "video", "vivid"};
constexpr Spelling kSonyGamuts[] = {{"s-gamut", "s-gamut"},
                                    {"s-gamut3", "s-gamut3"},
                                    {"s-gamut3-cine", "s-gamut3-cine"},
                                    {"rec709", "bt709"},
                                    {"rec2020", "bt2020"}};
constexpr Spelling kPanasonicCurves[] = {
    {"V-Log", "vlog"}, {"V-LogL", "V-Log L"}, {"L-Log", "llog"}, {"HLG", "hlg"}};
constexpr Spelling kPanasonicGamuts[] = {
    {"V-Gamut", "v-gamut"}, {"BT.709", "bt709"}, {"BT.2020", "bt2020"}};

std::string meaning(std::span<const Spelling> table, std::string_view value) {
  const Spelling* row = find_id(table, value);
  return row != nullptr ? std::string(row->value) : std::string();
}

std::string curve_meant(std::span<const Spelling> table, std::string_view value) {
  const std::string key = id_key(value);
  const bool is_look =
      key.find("log") == std::string::npos &&
      std::ranges::any_of(kLookNames, [&](auto name) { return key.starts_with(name); });
  return find_id(table, value) == nullptr && is_look ? kNotLog : meaning(table, value);
}

std::string named_value(const std::vector<pugi::xml_node>& nodes, std::string_view name,
                        const char* holder) {
  for (const pugi::xml_node& node : nodes) {
    if (same_id(xml::attribute(node, "name"), name)) return xml::attribute(node, holder);
  }
  return {};
}

// Rates are written as "59.94p". A progressive capture in an interlaced format is only pulled down.
void read_sony_speed(const pugi::xml_node& frame, CameraFacts& facts) {
  const std::string capture = xml::attribute(frame, "captureFps");
  const std::string format = xml::attribute(frame, "formatFps");
  if (capture.empty() || format.empty() || capture.back() != format.back()) return;
  const auto number = [](const std::string& rate) {
    return parse_number(rate.substr(0, rate.size() - 1)).value_or(0);
  };
  if (number(format) > 0) facts.speed = number(capture) / number(format);
}

void read_sony_timecodes(const pugi::xml_node& root, CameraFacts& facts) {
  for (const pugi::xml_node& change : xml::find_all(root, "LtcChange")) {
    const std::string digits = xml::attribute(change, "value");
    std::uint32_t packed = 0;
    if (digits.size() != 8 ||
        std::from_chars(digits.data(), digits.data() + 8, packed, 16).ptr != digits.data() + 8)
      return;
    const auto start =
        CameraFacts::Start::unpacked(packed, change.parent().attribute("halfStep").as_bool());
    const int frame = change.attribute("frameCount").as_int();
    if (facts.timecode && frame > 0 && xml::attribute(change, "status") == "increment")
      facts.later_timecodes.emplace(frame, start);
    facts.note_timecode(start);
  }
}

void read_sony_clip(const pugi::xml_node& root, CameraFacts& facts) {
  // The device may be only a recorder.
  for (const char* name : {"Camera", "Device"}) {
    const pugi::xml_node device = xml::child(root, name);
    facts.note_camera(xml::attribute(device, "manufacturer"), xml::attribute(device, "modelName"));
  }
  const std::vector<pugi::xml_node> notes = xml::find_all(root, "Meta");
  if (const std::string reel = named_value(notes, "Reel", "content"); !reel.empty())
    facts.note_reel(named_value(notes, "CameraIndex", "content") + reel);
  if (xml::attribute(xml::find(root, "VideoFrame"), "videoCodec").find("X-OCN") !=
      std::string::npos)
    facts.raw_format = "X-OCN";

  facts.note_local_time(xml::attribute(xml::child(root, "CreationDate"), "value"));
  read_sony_speed(xml::find(root, "VideoFrame"), facts);
  if (!facts.timecode) read_sony_timecodes(root, facts);
}

void read_sony(const pugi::xml_node& root, Rank rank, CameraFacts& facts) {
  read_sony_clip(root, facts);
  std::vector<pugi::xml_node> items = xml::find_all(root, "Item");
  std::erase_if(items, [](const pugi::xml_node& item) {
    return xml::attribute(item.parent(), "name") != "CameraUnitMetadataSet";
  });
  facts.note_iso(parse_number(named_value(items, "ISOSensitivity", "value")).value_or(0));
  facts.note_exposure_index(
      parse_number(named_value(items, "ExposureIndexOfPhotoMeter", "value")).value_or(0));

  const std::string curve = named_value(items, "CaptureGammaEquation", "value");
  if (curve.empty()) return;
  std::string gamut = meaning(kSonyGamuts, named_value(items, "CaptureColorPrimaries", "value"));
  if (gamut.empty() && same_id(curve, "s-log3-cine")) gamut = "s-gamut3-cine";
  facts.claims.push_back(
      {rank, curve_meant(kSonyCurves, curve), gamut,
       fmt::format("Sony's {} CaptureGammaEquation '{}'",
                   rank == Rank::Sidecar ? "sidecar," : "XML,", curve.substr(0, 64))});
}

void read_panasonic(const pugi::xml_node& root, Rank rank, CameraFacts& facts) {
  const pugi::xml_node unit = xml::find(root, "CameraUnitMetadata");
  const std::string curve = xml::text(xml::find(unit, "CaptureGamma"));
  facts.note_camera(xml::text(xml::find(root, "Manufacturer")),
                    xml::text(xml::find(root, "ModelName")));
  facts.note_iso(parse_number(xml::text(xml::find(unit, "ISOSensitivity"))).value_or(0));
  facts.note_local_time(xml::text(xml::find(root, "StartDate")));
  // Any rate of labels will do to take the text apart.
  if (const auto start = Timecode::parse(xml::text(xml::find(root, "StartTimecode")), {1000, 1})) {
    facts.note_timecode({start->label(),
                         xml::find(root, "FrameRate").attribute("DropFrameFlag").as_bool() ||
                             xml::text(xml::find(root, "DropFrame")) == "Drop",
                         rank == Rank::Sidecar});
  }
  if (curve.empty()) return;
  facts.scales_prores =
      facts.scales_prores || (rank == Rank::ClipRecord && !same_id(curve, "L-Log"));
  facts.claims.push_back(
      {rank, curve_meant(kPanasonicCurves, curve),
       meaning(kPanasonicGamuts, xml::text(xml::find(unit, "CaptureGamut"))),
       fmt::format("Panasonic's {} CaptureGamma '{}'", rank == Rank::Sidecar ? "sidecar," : "XML,",
                   curve.substr(0, 64))});
}

}  // namespace

bool read_maker_xml(Bytes text, Rank rank, CameraFacts& facts) {
  // What was parsed before a fault is still used.
  pugi::xml_document document;
  const bool is_whole = xml::parse(document, trimmed(plain_text(text)));
  xml::is_named(document.document_element(), "NonRealTimeMeta")
      ? read_sony(document.document_element(), rank, facts)
      : read_panasonic(document, rank, facts);
  return is_whole;
}

}  // namespace rushes::camera
