// MXF descriptors and RDD 18 sets, which name curves and gamuts by the same labels.

#include <fmt/core.h>

#include "host/base/text.h"
#include "io/camera/readers.h"
#include "io/framing/klv.h"

namespace rushes::camera {
namespace {

using klv::item;
using Rank = ColourClaim::Rank;

// A label's last eight bytes, without the zeros at their end.
constexpr Named<std::string_view> kCurves[] = {{"040101010101", "rec709"},
                                               {"040101010102", "rec709"},
                                               {"040101010108", "rec709"},
                                               {"04010101010b", "hlg"},
                                               {"04010101010a", "pq"},
                                               {"0e06040101010501", "slog"},
                                               {"0e06040101010508", "slog2"},
                                               {"0e06040101010604", "slog3"},
                                               {"0e06040101010605", "slog3/s-gamut3-cine"},
                                               {"0e15000101", "clog"},
                                               {"0e15000102", "clog2"},
                                               {"0e15000107", "clog3"},
                                               {"0e17040103010201", "logc3"},
                                               {"0e1701020401", "logc3"},
                                               {"04010101010e", "slog3"},
                                               {"040101010110", "clog2"},
                                               {"040101010111", "clog3"},
                                               {"0e1701020402", "logc4"},
                                               {"04010101010f", "vlog"}};
constexpr Named<std::string_view> kGamuts[] = {{"040101010303", "bt709"},
                                               {"040101010304", "bt2020"},
                                               {"04010101030b", "s-gamut3"},
                                               {"04010101030c", "s-gamut3-cine"},
                                               {"04010101030d", "v-gamut"},
                                               {"04010101030e", "cinema-gamut"},
                                               {"0e06040101030103", "s-gamut"},
                                               {"0e06040101030104", "s-gamut3"},
                                               {"0e06040101030105", "s-gamut3-cine"},
                                               {"0e15000202", "cinema-gamut"},
                                               {"0e17040103010301", "awg3"},
                                               {"0e1701020302", "awg4"}};
// The starts of picture coding labels.
constexpr Named<std::string_view> kRawCodings[] = {{"0401020102", "ARRIRAW"},
                                                   {"0f010202010101", "ARRIRAW"},
                                                   {"04010202030a", "ARRICORE"},
                                                   {"0e0604010206", "X-OCN"}};

constexpr int kCodingTag = 0x3201;
constexpr int kCurveTag = 0x3210;
constexpr int kGamutTag = 0x3219;
constexpr int kIsoTag = 0x810b;
constexpr int kModelTag = 0x8114;
constexpr int kExposureIndexTag = 0x8115;

constexpr std::int64_t kMaxSetBytes = 65536;

std::string label_in(Bytes set, int tag) {
  Bytes label = part_of(item(set, tag), 8, 8);
  while (label.ends_with('\0')) label.remove_suffix(1);
  return to_hex(label);
}

// Only these two items describe the recording: others hold the labels of a monitoring look.
void read_labels(Bytes set, Rank rank, std::string_view where, CameraFacts& facts,
                 int curve_tag = kCurveTag, int gamut_tag = kGamutTag) {
  const std::string label = label_in(set, curve_tag);
  if (label.empty()) return;
  const auto* curve = find_id(kCurves, label);
  const auto* gamut = find_id(kGamuts, label_in(set, gamut_tag));
  const std::string_view space = curve != nullptr ? curve->value : "";
  const std::string_view implied = space.substr(std::min(space.find('/'), space.size() - 1) + 1);
  facts.claims.push_back({rank, std::string(space.substr(0, space.find('/'))),
                          std::string(gamut != nullptr ? gamut->value : implied),
                          fmt::format("{} label {}", where, label)});
}

// ST 436 wraps SDI's ancillary packets; RDD 18's have a counter, and a set may span several.
std::string rdd18_in_ancillary(Bytes element) {
  constexpr std::uint64_t kPacketHeaderBytes = 14;
  std::string sets;
  std::uint64_t at = 2;
  for (std::uint64_t left = number_at(element, 0, 2); left > 0 && at < element.size(); --left) {
    const std::uint64_t stored = number_at(element, at + 6, 4);
    const Bytes packet = part_of(element, at + kPacketHeaderBytes, stored);
    const std::uint64_t size = number_at(packet, 2, 1);
    if (number_at(packet, 0, 2) == 0x4305 && size > 0) sets += part_of(packet, 4, size - 1);
    at += kPacketHeaderBytes + stored;
  }
  return sets;
}

// Makers' own descriptors have their own keys, but a picture's always names its coding. Returns
// whether this set names a curve.
bool read_descriptor(Bytes set, CameraFacts& facts) {
  const std::string coding = to_hex(part_of(item(set, kCodingTag), 8));
  for (const auto& raw : kRawCodings) {
    if (coding.starts_with(raw.id)) facts.raw_format = raw.value;
  }
  read_labels(set, Rank::ClipRecord, "the MXF descriptor's", facts);
  return !item(set, kCurveTag).empty();
}

}  // namespace

void read_rdd18(Bytes sets, CameraFacts& facts) {
  constexpr int kCanonCurveTag = 0xe211;
  bool has_camera_set = false;
  for (auto head = klv::head_at(sets, 0); head; head = klv::head_at(sets, head->end)) {
    const Bytes set = head->value_in(sets);
    // Private tags mean what their maker likes, but only Canon's hold Canon's labels.
    if (label_in(set, kCanonCurveTag).starts_with("0e15"))
      read_labels(set, Rank::FirstFrame, "the first frame's Canon", facts, kCanonCurveTag,
                  kCanonCurveTag + 1);
    if (facts.claims.size() >= kMaxClaims) return;
    if (head->name != "0c02010102010000" || std::exchange(has_camera_set, true)) continue;
    read_labels(set, Rank::FirstFrame, "the first frame's RDD 18", facts);
    facts.note_iso(static_cast<double>(number_at(item(set, kIsoTag), 0, 2)));
    facts.note_exposure_index(static_cast<double>(number_at(item(set, kExposureIndexTag), 0, 2)));
    // The serial number follows the model.
    const Bytes attributes = item(set, kModelTag);
    facts.note_camera("", attributes.substr(0, attributes.find(' ')));
  }
}

void read_mxf(const File& file, CameraFacts& facts) {
  // Avid's headers have thousands of sets. The first frame has a few elements for each track.
  constexpr int kMaxSets = 20000;
  constexpr int kMaxElements = 80;
  const auto value_of = [&](const klv::Head& head) {
    return file.read_text_at(head.value_at, std::min(head.end - head.value_at, kMaxSetBytes));
  };
  const auto is_element = [](const klv::Head& head) { return head.name.starts_with("0d010301"); };

  int sets = 0;
  auto head = klv::head_at(file, 0);
  for (bool described = false; head && !is_element(*head); head = klv::head_at(file, head->end)) {
    if (++sets > kMaxSets) return;
    if (head->is_set && !described) described = read_descriptor(value_of(*head), facts);
  }
  for (int elements = 0; head && elements < kMaxElements; head = klv::head_at(file, head->end)) {
    if (++sets > kMaxSets) return;
    if (head->name.starts_with("0d01030117") && head->name.substr(12, 2) == "02")
      return read_rdd18(rdd18_in_ancillary(value_of(*head)), facts);
    if (is_element(*head)) ++elements;
  }
}

}  // namespace rushes::camera
