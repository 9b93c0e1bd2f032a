#include "io/mxf/sets.h"

#include <fmt/core.h>
#include <utf8proc.h>
#include <xxhash.h>

#include <cstdio>

#include "host/base/text.h"

namespace rushes::mxf {

std::string number(std::int64_t value, int size) {
  std::string bytes(size, '\0');
  write_big_endian(reinterpret_cast<std::uint8_t*>(bytes.data()), size, value);
  return bytes;
}

std::string rational(Ratio ratio) { return number(ratio.num, 4) + number(ratio.den, 4); }

std::string text(std::string_view utf8) {
  // An item's size has 16 bits, and a tagged value has a type in front.
  constexpr std::size_t kMaxBytes = 65500;
  const std::string valid = valid_utf8(utf8);
  std::string units;
  for (ByteSpan rest = bytes_of(valid); !rest.empty() && units.size() < kMaxBytes;) {
    utf8proc_int32_t code = 0;
    const utf8proc_ssize_t used = utf8proc_iterate(rest.data(), std::ssize(rest), &code);
    if (used <= 0) break;
    rest = rest.subspan(used);
    if (code > 0xffff) {
      units += number(0xd800 + (code - 0x10000) / 0x400, 2);
      code = 0xdc00 + code % 0x400;
    }
    units += number(code, 2);
  }
  return units + number(0, 2);
}

std::string timestamp(const std::string& iso) {
  int year = 0;
  int rest[5] = {};
  if (std::sscanf(iso.c_str(), "%4d-%2d-%2d%*c%2d:%2d:%2d", &year, &rest[0], &rest[1], &rest[2],
                  &rest[3], &rest[4]) < 3)
    return number(0, 8);
  std::string bytes = number(year, 2);
  for (const int field : rest) bytes += number(field, 1);
  return bytes + number(0, 1);
}

std::string batch(const std::vector<std::string>& elements) {
  return number(std::ssize(elements), 4) +
         number(elements.empty() ? 0 : std::ssize(elements[0]), 4) + joined(elements, "");
}

std::string id_from(std::string_view seed) {
  XXH128_canonical_t id;
  XXH128_canonicalFromHash(&id, XXH3_128bits(seed.data(), seed.size()));
  // The version and variant bits, which also tell a UUID from a label.
  id.digest[6] = (id.digest[6] & 0x0fU) | 0x40U;
  id.digest[8] = (id.digest[8] & 0x3fU) | 0x80U;
  return std::string(text_of(id.digest));
}

std::string head(std::string_view key_hex, std::int64_t value_bytes) {
  return from_hex(key_hex) + '\x88' + number(value_bytes, 8);
}

std::string klv(std::string_view key_hex, const std::string& value) {
  return head(key_hex, std::ssize(value)) + value;
}

std::string fill(std::size_t bytes) {
  return klv("060e2b34010101020301021001000000", std::string(bytes - kHeadBytes, '\0'));
}

std::string name_of(SetKind kind) {
  return fmt::format("0d0101010101{:02x}00", static_cast<int>(kind));
}

std::string tagged(int tag, const std::string& value) {
  return number(tag, 2) + number(std::ssize(value), 2) + value;
}

Primer::Primer(std::string_view value) {
  for (std::size_t at = 8; at + 18 <= value.size(); at += 18)
    labels_[static_cast<int>(number_at(value, at, 2))] = value.substr(at + 2, 16);
}

std::string Primer::set(SetKind kind, const std::string& id, Items items) {
  items.insert(items.begin(), {kInstanceId, id});
  std::string value;
  for (const auto& [property, bytes] : items) {
    labels_[property.tag] = from_hex("060e2b34010101") + from_hex(property.label);
    value += tagged(property.tag, bytes);
  }
  return klv("060e2b3402530101" + name_of(kind), value);
}

std::string Primer::bytes() const {
  std::vector<std::string> entries;
  entries.reserve(labels_.size());
  for (const auto& [tag, label] : labels_) entries.push_back(number(tag, 2) + label);
  return klv("060e2b34020501010d01020101050100", batch(entries));
}

}  // namespace rushes::mxf
