#include <fmt/core.h>

#include "host/base/text.h"
#include "io/camera/exif.h"
#include "io/camera/readers.h"
#include "io/framing/movie_track.h"

namespace rushes::camera {
namespace {

using Rank = ColourClaim::Rank;

constexpr std::size_t kMaxExifBytes = 1 << 18;

void read_apple(const MovieTrack& track, CameraFacts& facts) {
  const std::string value(trimmed(track.entry_extensions().find({"logs"}).read(128)));
  if (!value.empty()) facts.claims.push_back(apple_claim(value, "the logs box"));
}

std::string pick(std::initializer_list<const char*> names, std::uint64_t index) {
  return index < names.size() ? names.begin()[index] : "";
}

// The maker note of the photo bodies.
void read_canon_note(const Directory& note, CameraFacts& facts) {
  constexpr int kLogTag = 0x4026;
  constexpr std::uint32_t kUnset = 0x7fffffff;
  const std::uint32_t log = note.integer(kLogTag, 11).value_or(kUnset);
  if (log == kUnset) return;
  // With Log off, the picture may still be PQ, which only the colour tags tell.
  facts.claims.push_back({Rank::MakerNote, pick({kNotLog, "clog", "clog2", "clog3"}, log),
                          log == 0 ? ""
                                   : pick({"bt709", "bt2020", "cinema-gamut"},
                                          note.integer(kLogTag, 9).value_or(kUnset)),
                          fmt::format("Canon's maker note, Log setting {}", log)});
}

void read_canon_thumbnail(const Box& parent, CameraFacts& facts) {
  const std::string jpeg = parent.find({"CNTH", "CNDA"}).read(kMaxExifBytes);
  Directory::of_jpeg(jpeg).describe_camera(facts);
  read_canon_note(Directory::of_jpeg(jpeg).maker_note(0), facts);
}

void read_canon(const Box& box, CameraFacts& facts) {
  if (box.find({"CNCV"}).read(8) == "CanonCRM") facts.raw_format = "Cinema RAW Light";
  if (box.find({"CNCV"}).read(8) == "CanonCR3") facts.raw_format = "Canon CR3 (CRAW)";
  if (const std::string log = box.find({"CNOP", "CNLG"}).read(8); log.size() == 8) {
    const std::string gamut = box.find({"CNOP", "CNLC"}).read(8);
    const bool on = number_at(log, 0, 4) == 1;
    facts.claims.push_back(
        {Rank::ClipRecord,
         on ? pick({"clog", "clog", "clog2", "clog3"}, number_at(log, 4, 4)) : kNotLog,
         !on || gamut.size() < 8                                      ? ""
         : number_at(gamut, 0, 4) == 1 && number_at(gamut, 4, 4) == 1 ? "cinema-gamut"
                                                                      : kGamutAsTagged,
         on ? fmt::format("Canon's CNLG box, setting {}", number_at(log, 4, 4))
            : "Canon's CNLG box, Log off"});
  }
  if (const std::uint64_t reel = number_at(box.find({"CNOP", "CNCM"}).read(42), 40, 2); reel > 0)
    facts.reel_number = static_cast<int>(reel);
  for (const char* type : {"CMT1", "CMT2"})
    Directory::of_tiff(box.find({type}).read(kMaxExifBytes)).describe_camera(facts);
  read_canon_note(Directory::of_tiff(box.find({"CMT3"}).read(kMaxExifBytes)), facts);
  read_canon_thumbnail(box, facts);
  facts.note_camera("Canon", "");
}

// Leica's box is laid out like Panasonic's, but its styles are numbered differently.
void read_panasonic(const Box& box, bool is_leica, CameraFacts& facts) {
  constexpr int kPhotoStyleTag = 0x89;
  for (const std::int64_t at : {0x4068, 0x4080, 0x200080}) {
    const std::string jpeg = box.skipping(at).read(kMaxExifBytes);
    const Directory exif = Directory::of_jpeg(jpeg);
    exif.describe_camera(facts);
    const std::uint32_t style =
        is_leica ? 0 : exif.maker_note(12).integer(kPhotoStyleTag).value_or(0);
    if (style == 17 || (style == 10 && facts.model.find("GH5") != std::string::npos)) {
      facts.claims.push_back({Rank::MakerNote, style == 17 ? "vlog" : "V-Log L", "",
                              fmt::format("Panasonic's maker note, photo style {}", style)});
    }
  }
  facts.note_camera(is_leica ? "Leica" : "Panasonic", "");
  facts.scales_prores = !is_leica;
}

void read_fujifilm(const Box& box, CameraFacts& facts) {
  constexpr int kVideoModeTag = 0x3803;
  const std::string bytes = box.skipping(16).read(kMaxExifBytes);
  const Directory top(bytes, 0, false);
  top.describe_camera(facts);
  // The note is "FUJIFILM", then the offset of its directory from its own start.
  const Bytes note = top.exif().bytes(kMakerNoteTag);
  if (const auto mode =
          Directory(note, number_at(note, 8, 4, false), false).integer(kVideoModeTag)) {
    facts.claims.push_back(
        {Rank::MakerNote,
         *mode % 16 == 0 ? pick({kNotLog, "flog", "hlg", "flog2"}, *mode / 16) : "", "",
         fmt::format("Fujifilm's maker note, video mode {:#x}", *mode)});
  }
  facts.note_camera("Fujifilm", "");
  facts.scales_prores = true;
}

void read_nikon(Bytes records, CameraFacts& facts) {
  while (records.size() >= 8) {
    const std::uint64_t tag = number_at(records, 0, 4);
    const int size = item_bytes(number_at(records, 4, 2));
    const Bytes value = part_of(records, 8, size * number_at(records, 6, 2));
    if (tag == 2) facts.note_camera("Nikon", value);
    if (tag == 0x01108832 || tag == 0x01108827)
      facts.note_iso(static_cast<double>(number_at(value, 0, size)));
    // This is the picture control, whose name lies here from version 3.
    if (tag == 0x02000023 && value.starts_with("03") && facts.claims.size() < kMaxClaims &&
        part_of(value, 28, 20).starts_with("N-LOG"))
      facts.claims.push_back({Rank::MakerNote, "nlog", "", "Nikon's picture control 'N-LOG'"});
    records = part_of(records, 8 + value.size());
  }
  facts.scales_prores = true;
}

void read_user_data(const Box& box, CameraFacts& facts) {
  const std::string& type = box.type();
  if (type == "PANA" || type == "LEIC") read_panasonic(box, type == "LEIC", facts);
  if (type == "MVTG") read_fujifilm(box, facts);
  if (type == "NCDT") read_nikon(box.find({"NCTG"}).read(), facts);
  if (type == "GPMF") read_gpmf(box.read(), facts);
  if (type == "modl") facts.note_camera("", box.skipping(6).read(128));
}

constexpr Named<const char*> kGoProModes[] = {
    {"FLAT", "protune"},  {"LOG", "gplog"},     {"GPLOG2", "gplog2"},   {"GOPRO", kNotLog},
    {"VIBRANT", kNotLog}, {"NATURAL", kNotLog}, {"CINEMATIC", kNotLog}, {"HDR", kNotLog}};

void read_gpmf_at(Bytes records, int depth, CameraFacts& facts) {
  constexpr int kDeepest = 8;
  // Only the native white balance leaves Protune Flat in the sensor's gamut.
  const std::size_t balance = records.find("PTWB");
  const char* flat_gamut =
      balance == Bytes::npos || part_of(records, balance + 8, 6) == "NATIVE" ? "" : "bt709";
  while (records.size() >= 8) {
    const Bytes key = part_of(records, 0, 4);
    const std::uint64_t size = number_at(records, 5, 1) * number_at(records, 6, 2);
    const Bytes value = part_of(records, 8, size);
    if (records[4] == '\0' && depth < kDeepest) read_gpmf_at(value, depth + 1, facts);
    if (key == "MINF") facts.note_camera("GoPro", value);
    if (key == "ISOE")
      facts.note_iso(static_cast<double>(
          number_at(value, 0, std::min(static_cast<int>(number_at(records, 5, 1)), 4))));
    if (key == "PTCL" && facts.claims.size() < kMaxClaims) {
      const Bytes mode = trimmed(part_of(value, 0, 32));
      const auto* known = find_id(kGoProModes, mode.substr(0, mode.find('\0')));
      facts.claims.push_back({Rank::ClipRecord, known != nullptr ? known->value : "",
                              mode.starts_with("FLAT") ? flat_gamut : "",
                              fmt::format("GoPro's colour mode '{}'", mode)});
    }
    records = part_of(records, 8 + round_up<std::uint64_t>(size, 4));
  }
}

}  // namespace

ColourClaim apple_claim(const std::string& value, std::string_view where) {
  const std::string gamut = value == "com.apple.rec2020.apple-log"            ? "bt2020"
                            : value == "com.apple.apple-wide-gamut.apple-log" ? "apple-wg"
                                                                              : "";
  return {Rank::ClipRecord, gamut.empty() ? "" : "applelog", gamut,
          fmt::format("{} '{}'", where, value)};
}

void read_gpmf(Bytes records, CameraFacts& facts) { read_gpmf_at(records, 0, facts); }

void read_maker_boxes(const File& clip, CameraFacts& facts) {
  const Box file(clip);
  constexpr Named<std::string_view> kRawCodecs[] = {{"brxq", "Blackmagic RAW (BRAW)"},
                                                    {"brhq", "Blackmagic RAW (BRAW)"},
                                                    {"brst", "Blackmagic RAW (BRAW)"},
                                                    {"brlt", "Blackmagic RAW (BRAW)"},
                                                    {"aprn", "ProRes RAW"},
                                                    {"aprh", "ProRes RAW"},
                                                    {"CRAW", "Cinema RAW Light"}};
  for (const MovieTrack& track : MovieTrack::all(clip, "vide")) {
    read_apple(track, facts);
    if (const auto* raw = find_id(kRawCodecs, track.sample_entry().type()))
      facts.raw_format = raw->value;
  }
  const Box movie = file.find({"moov"});
  for (const Box& parent : {file, movie}) {
    const Box xml = parent.find({"meta"}).skipping(4).find({"xml "}).skipping(4);
    if (xml) read_maker_xml(xml.read(), Rank::ClipRecord, facts);
  }
  for (const Box& box : movie.children()) {
    if (box.type() == "uuid" && to_hex(box.read(16)) == "85c0b687820f11e08111f4ce462b6a48")
      read_canon(box.skipping(16), facts);
  }
  read_canon_thumbnail(movie.find({"udta"}), facts);
  for (const Box& box : movie.find({"udta"}).children()) read_user_data(box, facts);
}

}  // namespace rushes::camera
