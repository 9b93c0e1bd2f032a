#include <fmt/core.h>

#include "host/base/text.h"
#include "io/camera/readers.h"
#include "io/files/text_file.h"

namespace rushes::camera {
namespace {

using Rank = ColourClaim::Rank;

struct Meaning {
  std::string_view id;
  const char* curve;
  const char* gamut = "";
};

// Whole values are matched: D-Log M is not D-Log.
constexpr Meaning kArriModes[] = {{"LOG-C", "logc3", "awg3"}, {"REC-709", "rec709", "bt709"}};
constexpr Meaning kDjiModes[] = {{"D-Log", "dlog", "d-gamut"},   {"D-Log2", "dlog2", "d-gamut2"},
                                 {"Rec.709", "rec709", "bt709"}, {"Rec.2100 HLG", "hlg", "bt2020"},
                                 {"HLG", "hlg", "bt2020"},       {"default", kNotLog}};

void claim(std::span<const Meaning> modes, std::string_view value, Rank rank,
           std::string_view where, CameraFacts& facts) {
  if (value.empty()) return;
  const Meaning* known = find_id(modes, value);
  facts.claims.push_back({rank, known != nullptr ? known->curve : "",
                          known != nullptr ? known->gamut : "",
                          fmt::format("{} '{}'", where, value)});
}

class Keys {
 public:
  explicit Keys(const Tags& tags) : tags_(tags) {}

  std::string operator[](const std::string& key) const {
    const auto found = tags_.find(key);
    return found == tags_.end() ? std::string() : found->second.substr(0, 128);
  }
  double number(const std::string& key) const { return parse_number((*this)[key]).value_or(0); }

 private:
  const Tags& tags_;
};

void read_arri(const Keys& keys, CameraFacts& facts) {
  claim(kArriModes, keys["com.arri.camera.colorgammasxs"], Rank::ClipRecord, "ARRI's ColorGammaSxS",
        facts);
  if (const std::string model = keys["com.arri.camera.cameramodel"]; !model.empty())
    facts.note_camera("ARRI", model);
  facts.note_reel(keys["com.arri.camera.reelname"]);
  facts.note_exposure_index(keys.number("com.arri.camera.exposureindexasa"));
}

void read_blackmagic(const Keys& keys, CameraFacts& facts) {
  const std::string gamma = keys["com.apple.proapps.customgamma"];
  const std::string science = keys["com.blackmagic-design.camera.colorscience"];
  if (gamma.starts_with("com.apple.")) {
    facts.claims.push_back(apple_claim(gamma, "the customgamma key"));
  } else if (!gamma.empty()) {
    // Generations 4 and 5 have the same key, and only 5 has a published curve.
    const bool known = gamma == "com.blackmagic-design.camera.filmlog" &&
                       science.find("Gen 5") != std::string::npos;
    facts.claims.push_back(
        {Rank::ClipRecord, known ? "bmdfilm5" : "", known ? "bmd-wg5" : "",
         fmt::format("the customgamma key '{}'{}", gamma,
                     science.empty() ? "" : ", colour science '" + science + "'")});
  }
  facts.note_camera("", keys["com.blackmagic-design.camera.cameratype"]);
  facts.note_iso(keys.number("com.blackmagic-design.camera.iso"));
  facts.note_reel(keys["com.apple.proapps.reel"]);
}

void read_dji(const Keys& keys, CameraFacts& facts) {
  claim(kDjiModes, keys["com.dji.camera.colorgammasxs"], Rank::ClipRecord, "DJI's ColorGammaSxS",
        facts);
  facts.note_iso(keys.number("com.dji.camera.exposureindexasa"));
  if (keys["encoder"].starts_with("DJI")) facts.note_camera("DJI", keys["encoder"]);
}

// Xiaomi writes its key only in log, and with no value.
void read_android(const Tags& tags, CameraFacts& facts) {
  constexpr Named<const char*> kLogKeys[] = {{"com.samsung.android.logvideo", "samsunglog"},
                                             {"com.xiaomi.record_log", "milog"}};
  const Keys keys(tags);
  for (const auto& [id, curve] : kLogKeys) {
    const std::string key(id);
    const std::string value = lower_case(keys[key]);
    if (tags.contains(key) && value != "0" && value != "false" && value != "no")
      facts.claims.push_back({Rank::ClipRecord, curve, "", "the key " + key});
  }
  facts.note_camera(keys["com.android.manufacturer"], keys["com.android.model"]);
  facts.capture_rate = keys.number("com.android.capture.fps");
}

// Returns a protobuf message's first field of this number: its bytes, or a number's first byte.
Bytes protobuf_field(Bytes message, std::uint64_t wanted) {
  const auto take_number = [&] {
    std::uint64_t value = 0;
    for (unsigned shift = 0, byte = 0x80; byte >= 0x80 && shift < 64; shift += 7) {
      byte = number_at(message, 0, 1);
      value |= std::uint64_t{byte & 0x7fU} << shift;
      message = part_of(message, 1);
    }
    return value;
  };
  while (!message.empty()) {
    const std::uint64_t key = take_number();
    const std::uint64_t kind = key % 8;
    const std::uint64_t size = kind == 2 ? take_number() : kind == 1 ? 8 : kind == 5 ? 4 : 1;
    const Bytes value = part_of(message, 0, size);
    if (key / 8 == wanted) return value;
    kind == 0 ? static_cast<void>(take_number()) : message.remove_prefix(value.size());
  }
  return {};
}

// A recorder writes what its menu says, in spellings that are close to rushes' ids.
void read_atomos(const Keys& keys, CameraFacts& facts) {
  const std::string gamma = keys["com.atomos.hdr.gamma"];
  if (gamma.empty() && !same_id(keys["make"], "Atomos")) return;
  const std::string gamut = keys["com.atomos.hdr.gamut"];
  if (!gamma.empty())
    facts.claims.push_back(
        {Rank::Recorder, gamma, gamut, fmt::format("the Atomos recorder's gamma '{}'", gamma)});
  facts.note_camera(keys["com.atomos.hdr.camera"], keys["com.apple.proapps.modelname"]);
}

// An MXF's header names whatever wrote it, which is a camera if a maker of cameras did.
void read_mxf_identification(const Keys& keys, CameraFacts& facts) {
  constexpr std::string_view kMakers[] = {"ARRI",      "Canon", "Ikegami", "JVC",
                                          "Panasonic", "RED",   "Sony"};
  const std::string company = lower_case(keys["company_name"]);
  for (const std::string_view maker : kMakers) {
    if (company.starts_with(lower_case(maker))) facts.note_camera(maker, keys["product_name"]);
  }
}

// What follows "name :" in DJI's captions, whose spacing varies.
Bytes caption_value(Bytes text, std::string_view name) {
  const std::size_t at = text.find(name);
  const std::vector<Bytes> words =
      words_of(at == Bytes::npos ? "" : part_of(text, at + name.size(), 64), " :]\n");
  return words.empty() ? Bytes() : words[0];
}

}  // namespace

void read_maker_keys(const Tags& tags, CameraFacts& facts) {
  if (const auto xml = tags.find("com.panasonic.semi-pro.metadata.xml"); xml != tags.end())
    read_maker_xml(xml->second, Rank::ClipRecord, facts);
  const Keys keys(tags);
  read_arri(keys, facts);
  read_blackmagic(keys, facts);
  read_dji(keys, facts);
  read_atomos(keys, facts);
  read_android(tags, facts);
  facts.note_local_time(keys["com.apple.quicktime.creationdate"]);
  facts.note_camera(keys["com.apple.quicktime.make"], keys["com.apple.quicktime.model"]);
  facts.note_camera(keys["make"], keys["model"]);
}

void read_writer_keys(const Tags& tags, CameraFacts& facts) {
  read_mxf_identification(Keys(tags), facts);
}

void read_dji_record(Bytes message, CameraFacts& facts) {
  // These are the Pocket 3, Action 5, Action 6 and Osmo 360. Others keep the mode elsewhere.
  constexpr std::string_view kSchemas[] = {"dvtm_PP-101.proto", "dvtm_ac204.proto",
                                           "dvtm_ac206.proto", "dvtm_oq101.proto"};
  constexpr Named<std::uint64_t> kModes[] = {
      {"D-Log", 2}, {"HLG", 9}, {"D-Log M", 19}, {"D-Log2", 22}};
  if (std::ranges::count(kSchemas,
                         protobuf_field(protobuf_field(protobuf_field(message, 1), 1), 1)) == 0)
    return;
  const Bytes mode = protobuf_field(protobuf_field(protobuf_field(message, 2), 4), 1);
  claim(kDjiModes, id_of(kModes, number_at(mode, 0, 1)), Rank::FirstFrame, "DJI's colour mode",
        facts);
}

void read_dji_captions(Bytes text, CameraFacts& facts) {
  const std::string plain = lower_case(plain_text(text));
  facts.note_iso(parse_number(caption_value(plain, "[iso")).value_or(0));
  claim(kDjiModes, caption_value(plain, "color_md"), Rank::Sidecar, "DJI's captions, color_md",
        facts);
}

}  // namespace rushes::camera
