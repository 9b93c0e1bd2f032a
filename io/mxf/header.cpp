#include "io/mxf/header.h"

#include <algorithm>
#include <random>

#include "host/base/error.h"
#include "io/framing/klv.h"
#include "io/mxf/descriptors.h"

namespace rushes {
namespace {

using namespace std::string_view_literals;
using mxf::SetKind;

constexpr std::string_view kPrimer = "0d01020101050100";
constexpr std::string_view kFill = "0301021001000000";
constexpr std::string_view kPackageSet = "0d010301040102";
constexpr auto kUmidStart = "\x06\x0a\x2b\x34\x01\x01\x01\x05\x01\x01\x0d\x00\x13"sv;

[[noreturn]] void refuse_header() {
  throw Error("FFmpeg's libraries wrote an MXF header that rushes cannot complete",
              "Use --container mov.");
}

// Of a UMID's last 16 bytes, the last tells a file's packages apart, and the rest are `material`.
void renew_ids(std::string& bytes, const std::string& material) {
  for (std::size_t at = bytes.find(kUmidStart); at != std::string::npos;
       at = bytes.find(kUmidStart, at + 1)) {
    bytes.replace(at + 16, material.size(), material);
  }
}

// Every frame repeats its package's id.
void renew_ids_in_frames(const File& file, const std::string& material) {
  for (auto head = klv::head_at(file, 0); head; head = klv::head_at(file, head->end)) {
    if (!head->name.starts_with(kPackageSet)) continue;
    std::string value = file.read_text_at(head->value_at, head->end - head->value_at);
    renew_ids(value, material);
    file.write_at(head->value_at, bytes_of(value));
  }
}

// Where the primer and the sets start, and their size with the fill after them.
std::pair<std::int64_t, std::size_t> find_metadata(const File& file) {
  constexpr int kHeaderByteCountAt = 32;
  const auto partition = klv::head_at(file, 0);
  if (!partition) refuse_header();
  const auto next = klv::head_at(file, partition->end);
  if (!next) refuse_header();
  const std::string count = file.read_text_at(partition->value_at + kHeaderByteCountAt, 8);
  return {next->name == kFill ? next->end : partition->end, number_at(count, 0, 8)};
}

// It has the same size.
std::string amended(const std::string& metadata, const OutputFormat& format,
                    const std::string& generation) {
  mxf::Primer primer;
  std::string sets;
  for (std::int64_t at = 0; at < std::ssize(metadata);) {
    const auto head = klv::head_at(metadata, at);
    if (!head) refuse_header();
    const Bytes value = head->value_in(metadata);
    const auto kept = [&](mxf::Property property) {
      return std::string(klv::item(value, property.tag));
    };
    if (head->name == kPrimer) {
      primer = mxf::Primer(value);
    } else if (head->name == name_of(SetKind::Identification)) {
      sets += primer.set(SetKind::Identification, kept(mxf::kInstanceId),
                         mxf::identification_items(generation, format.creation_time));
    } else if (head->name == name_of(SetKind::YccDescriptor) ||
               head->name == name_of(SetKind::RgbDescriptor)) {
      mxf::Items items = mxf::picture_items(format);
      for (const mxf::Property each : {mxf::kEssenceContainer, mxf::kSampleRate, mxf::kLinkedTrack})
        items.insert(items.begin(), {each, kept(each)});
      sets += primer.set(SetKind::YccDescriptor, kept(mxf::kInstanceId), items);
    } else if (head->name != kFill) {
      sets += part_of(metadata, at, head->end - at);
    }
    at = head->end;
  }
  sets.insert(0, primer.bytes());
  if (sets.size() + mxf::kHeadBytes > metadata.size()) refuse_header();
  return sets + mxf::fill(metadata.size() - sets.size());
}

}  // namespace

void amend_mxf_header(const File& file, const OutputFormat& format) {
  std::string material(15, '\0');
  std::random_device random;
  std::ranges::generate(material, [&] { return static_cast<char>(random()); });
  const auto [start, size] = find_metadata(file);
  std::string metadata = amended(file.read_text_at(start, size), format, mxf::id_from(material));
  renew_ids(metadata, material);
  file.write_at(start, bytes_of(metadata));
  renew_ids_in_frames(file, material);
}

}  // namespace rushes
