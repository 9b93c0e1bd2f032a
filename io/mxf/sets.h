#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "host/frame/rate.h"
#include "io/files/binary_fields.h"

// The values and sets of an MXF header (SMPTE ST 377-1), each made as a string of bytes.
namespace rushes::mxf {

std::string number(std::int64_t value, int size);
std::string rational(Ratio ratio);
// UTF-16, cut to what an item can hold.
std::string text(std::string_view utf8);
// From ISO 8601. Anything else gives zeros, which mean "unknown".
std::string timestamp(const std::string& iso);
// Elements of one size, after their count and that size.
std::string batch(const std::vector<std::string>& elements);

// A UUID that only `seed` decides.
std::string id_from(std::string_view seed);

// Lengths always take their longest form, so that no size depends on a value.
constexpr std::size_t kHeadBytes = 25;
std::string head(std::string_view key_hex, std::int64_t value_bytes);
std::string klv(std::string_view key_hex, const std::string& value);
// Of this size in all, which is at least kHeadBytes.
std::string fill(std::size_t bytes);

struct Property {
  int tag;
  // In hex, without the seven bytes that start every property's label.
  std::string_view label;
};
constexpr Property kInstanceId{0x3c0a, "010101150200000000"};

struct Item {
  Property property;
  std::string value;
};
using Items = std::vector<Item>;

// The last byte but one of a set's key.
enum class SetKind : std::uint8_t {
  Sequence = 0x0f,
  SourceClip = 0x11,
  Timecode = 0x14,
  ContentStorage = 0x18,
  EssenceData = 0x23,
  YccDescriptor = 0x28,
  RgbDescriptor = 0x29,
  TapeDescriptor = 0x2e,
  Preface = 0x2f,
  Identification = 0x30,
  MaterialPackage = 0x36,
  SourcePackage = 0x37,
  Track = 0x3b,
  TaggedValue = 0x3f,
  WaveDescriptor = 0x48,
};

// The second half of such a set's key, in hex.
std::string name_of(SetKind kind);

// One item of a set: its tag, its size and its value.
std::string tagged(int tag, const std::string& value);

// The list that opens a header, and gives each tag in use its full label.
class Primer {
 public:
  Primer() = default;
  // Starts from the value of another.
  explicit Primer(std::string_view value);

  // Makes a set, and lists its tags.
  std::string set(SetKind kind, const std::string& id, Items items);

  std::string bytes() const;

 private:
  std::map<int, std::string> labels_;
};

}  // namespace rushes::mxf
