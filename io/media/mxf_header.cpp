#include "io/media/mxf_header.h"

#include <algorithm>
#include <random>

#include "host/base/bytes.h"
#include "host/base/error.h"

namespace rushes {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kMostHeaderBytes = 1 << 20;
constexpr std::size_t kKeyBytes = 16;

// Labels of SMPTE ST 377-1, or their starts.
constexpr auto kSystemItem = "\x06\x0e\x2b\x34\x02\x05\x01\x01\x0d\x01\x03\x01\x04"sv;
constexpr auto kPackageSet = "\x06\x0e\x2b\x34\x02\x43\x01\x01\x0d\x01\x03\x01\x04"sv;
constexpr auto kPrimer = "\x06\x0e\x2b\x34\x02\x05\x01\x01\x0d\x01\x02\x01\x01\x05"sv;
constexpr auto kYccDescriptor = "\x06\x0e\x2b\x34\x02\x53\x01\x01\x0d\x01\x01\x01\x01\x01\x28"sv;
constexpr auto kRgbDescriptor = "\x06\x0e\x2b\x34\x02\x53\x01\x01\x0d\x01\x01\x01\x01\x01\x29"sv;
constexpr auto kFill = "\x06\x0e\x2b\x34\x01\x01\x01\x02\x03\x01\x02\x10"sv;
constexpr auto kUmid = "\x06\x0a\x2b\x34\x01\x01\x01\x05\x01\x01\x0d\x00\x13"sv;
constexpr auto kFieldDominanceLabel =
    "\x06\x0e\x2b\x34\x01\x01\x01\x02\x04\x01\x03\x01\x06\x00\x00\x00"sv;

// Local tags of the picture descriptor.
constexpr int kStoredHeight = 0x3202;
constexpr int kStoredWidth = 0x3203;
constexpr int kSampledHeight = 0x3204;
constexpr int kSampledXOffset = 0x3206;
constexpr int kDisplayHeight = 0x3208;
constexpr int kFrameLayout = 0x320c;
constexpr int kVideoLineMap = 0x320d;
constexpr int kFieldDominance = 0x3212;

std::uint64_t number_at(const std::string& bytes, std::size_t at, int size) {
  return read_big_endian(bytes_of(bytes).subspan(at, size).data(), size);
}

void put_number(std::string& bytes, std::size_t at, int size, std::uint64_t value) {
  write_big_endian(reinterpret_cast<std::uint8_t*>(&bytes[at]), size, value);
}

// A key, a length and a value.
struct Klv {
  std::size_t length_at = 0;
  int length_bytes = 0;
  std::size_t value_at = 0;
  std::size_t end = 0;
};

constexpr std::size_t kLongestKlvStart = kKeyBytes + 9;

Klv klv_at(const std::string& bytes, std::size_t at) {
  const auto first = static_cast<int>(number_at(bytes, at + kKeyBytes, 1));
  Klv klv{at + kKeyBytes + (first < 0x80 ? 0 : 1), first < 0x80 ? 1 : first & 0x0f};
  klv.value_at = klv.length_at + klv.length_bytes;
  klv.end = klv.value_at + number_at(bytes, klv.length_at, klv.length_bytes);
  return klv;
}

// The first with this key, from `at` on.
Klv find_klv(const std::string& header, std::string_view key, std::size_t at = 0) {
  for (; at + kLongestKlvStart <= header.size(); at = klv_at(header, at).end) {
    if (header.compare(at, key.size(), key) == 0) return klv_at(header, at);
  }
  throw Error("FFmpeg's libraries wrote an MXF header that rushes cannot complete",
              "Use --container mov.");
}

// FFmpeg 9 describes all DNxHR 444 as RGB.
Klv picture_descriptor(const std::string& header) {
  return find_klv(
      header, header.find(kYccDescriptor) != std::string::npos ? kYccDescriptor : kRgbDescriptor);
}

// Where an item's value starts, or 0.
std::size_t find_item(const std::string& header, const Klv& set, int tag) {
  for (std::size_t at = set.value_at; at < set.end; at += 4 + number_at(header, at + 2, 2)) {
    if (static_cast<int>(number_at(header, at, 2)) == tag) return at + 4;
  }
  return 0;
}

// Of a UMID's last 16 bytes, the last tells a file's packages apart, and the rest are `material`.
void renew_ids(std::string& bytes, const std::string& material) {
  for (std::size_t at = bytes.find(kUmid); at != std::string::npos;
       at = bytes.find(kUmid, at + 1)) {
    bytes.replace(at + 16, material.size(), material);
  }
}

// Every frame repeats its package's id.
void renew_ids_in_frames(const File& file, const std::string& material) {
  constexpr std::size_t kPeekBytes = 64;
  for (std::int64_t at = 0;;) {
    std::string bytes = file.read_text_at(at, kPeekBytes);
    if (bytes.size() < kLongestKlvStart) return;
    if (bytes.starts_with(kPackageSet)) {
      renew_ids(bytes, material);
      file.write_at(at, bytes_of(bytes));
    }
    at += static_cast<std::int64_t>(klv_at(bytes, 0).end);
  }
}

void store_true_size(std::string& header, const Layout& layout) {
  const Klv set = picture_descriptor(header);
  for (const auto& [tag, size] :
       {std::pair(kStoredWidth, layout.width), {kStoredHeight, layout.height}}) {
    if (const std::size_t at = find_item(header, set, tag)) put_number(header, at, 4, size);
  }
}

void mark_interlaced(std::string& header, const OutputFormat& format) {
  constexpr int kSeparateFields = 1;
  constexpr int kMixedFields = 3;
  const Klv set = picture_descriptor(header);
  const std::size_t layout = find_item(header, set, kFrameLayout);
  if (layout == 0 || header[layout] != 0) return;

  const bool separate = format.codec->family == Codec::Family::ProRes;
  header[layout] = separate ? kSeparateFields : kMixedFields;
  for (const int tag : {kStoredHeight, kSampledHeight, kDisplayHeight}) {
    const std::size_t at = find_item(header, set, tag);
    if (separate && at != 0) put_number(header, at, 4, (number_at(header, at, 4) + 1) / 2);
  }
  // The first line of each field, in the standard that has this height.
  constexpr int kFirstLines[][3] = {{1080, 21, 584}, {608, 7, 320},  {576, 23, 336},
                                    {512, 7, 270},   {486, 21, 283}, {480, 20, 283}};
  const std::size_t map = find_item(header, set, kVideoLineMap);
  for (const auto& [height, first, second] : kFirstLines) {
    if (map == 0 || height != format.layout.height) continue;
    put_number(header, map + 8, 4, first);
    put_number(header, map + 12, 4, second);
  }
}

// The header cannot grow, so the new item takes the place of an optional offset that is zero.
void state_field_order(std::string& header, FieldOrder fields) {
  const char dominant_field = fields == FieldOrder::TopFirst ? 1 : 2;
  const Klv set = picture_descriptor(header);
  if (const std::size_t present = find_item(header, set, kFieldDominance)) {
    header[present] = dominant_field;
    return;
  }
  const std::size_t spare = find_item(header, set, kSampledXOffset);
  if (spare == 0) return;

  constexpr std::size_t kFreedBytes = 3;
  const Klv fill = find_klv(header, kFill, set.end);
  put_number(header, fill.length_at, fill.length_bytes, fill.end - fill.value_at + kFreedBytes);
  header.insert(fill.value_at, kFreedBytes, '\0');
  put_number(header, set.length_at, set.length_bytes, set.end - set.value_at - kFreedBytes);
  header.replace(spare - 4, 8, {'\x32', '\x12', 0, 1, dominant_field});

  // The primer gives each tag in use its full label.
  const Klv primer = find_klv(header, kPrimer);
  std::size_t reused = 0;
  for (std::size_t at = primer.value_at + 8; at < primer.end; at += 2 + kKeyBytes) {
    if (number_at(header, at, 2) == kFieldDominance) return;
    if (number_at(header, at, 2) == kSampledXOffset) reused = at;
  }
  put_number(header, reused, 2, kFieldDominance);
  header.replace(reused + 2, kKeyBytes, kFieldDominanceLabel);
}

}  // namespace

void amend_mxf_header(const File& file, const OutputFormat& format) {
  std::string header = file.read_text_at(0, kMostHeaderBytes);
  header.resize(find_klv(header, kSystemItem).value_at);
  std::string material(15, '\0');
  std::random_device random;
  std::ranges::generate(material, [&] { return static_cast<char>(random()); });
  renew_ids(header, material);
  renew_ids_in_frames(file, material);
  if (format.codec->family == Codec::Family::ProRes) store_true_size(header, format.layout);
  if (format.layout.interlaced()) {
    mark_interlaced(header, format);
    state_field_order(header, format.layout.fields);
  }
  file.write_at(0, bytes_of(header));
}

}  // namespace rushes
