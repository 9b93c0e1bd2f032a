#include "host/codec/h264/format/units.h"

#include <algorithm>
#include <bit>
#include <cstring>

namespace rushes::h264 {
namespace {

// A parameter set with every matrix and the longest cycle of picture counts is shorter.
constexpr std::size_t kMaxHeaderBytes = 4096;

std::size_t find_byte(ByteSpan bytes, std::size_t from, std::uint8_t value) {
  return std::min(text_of(bytes).find(static_cast<char>(value), from), bytes.size());
}

ByteSpan without_end_zeros(ByteSpan bytes) {
  return bytes.first(text_of(bytes).find_last_not_of('\0') + 1);
}

// Returns the place after the next start code, or one past the end.
std::size_t after_start_code(ByteSpan bytes, std::size_t from) {
  std::size_t at = find_byte(bytes, from + 2, 1);
  while (at < bytes.size() && (bytes[at - 1] != 0 || bytes[at - 2] != 0))
    at = find_byte(bytes, at + 1, 1);
  return at + 1;
}

}  // namespace

std::vector<ByteSpan> split_into_units(ByteSpan packet, int length_bytes) {
  std::vector<ByteSpan> units;
  const auto add = [&](ByteSpan unit) {
    if (unit = without_end_zeros(unit); !unit.empty()) units.push_back(unit);
  };
  if (length_bytes == 0) {
    for (std::size_t at = after_start_code(packet, 0); at < packet.size();) {
      const std::size_t next = after_start_code(packet, at);
      add(packet.subspan(at, next - 1 - at));
      at = next;
    }
    return units;
  }
  // Some cameras fill a frame up to its fixed size with zeros.
  const std::size_t used = without_end_zeros(packet).size();
  for (std::size_t at = 0; at < used;) {
    require(packet.size() - at > static_cast<std::size_t>(length_bytes));
    const std::size_t length = read_big_endian(&packet[at], length_bytes);
    at += length_bytes;
    require(length > 0 && length <= packet.size() - at);
    add(packet.subspan(at, length));
    at += length;
  }
  return units;
}

bool append_unescaped(ByteSpan unit, std::vector<std::uint8_t>& out) {
  std::size_t copied = 0;
  for (std::size_t at = find_byte(unit, 0, 0); at + 2 < unit.size();
       at = find_byte(unit, at + 2, 0)) {
    if (unit[at + 1] != 0 || unit[at + 2] > 3) continue;
    if (unit[at + 2] < 3) return false;
    out.insert(out.end(), unit.data() + copied, unit.data() + at + 2);
    copied = at + 3;
  }
  out.insert(out.end(), unit.data() + copied, unit.data() + unit.size());
  return true;
}

std::int64_t stop_bit_of(ByteSpan unescaped) {
  const ByteSpan used = without_end_zeros(unescaped);
  if (used.empty()) return -1;
  return static_cast<std::int64_t>(8 * used.size()) - 1 - std::countr_zero(used.back());
}

HeaderBits::HeaderBits(ByteSpan unit) {
  require(append_unescaped(unit.first(std::min(unit.size(), kMaxHeaderBytes)), bytes_));
}

int HeaderBits::bits(int count) {
  require(position_ + count <= static_cast<int>(8 * bytes_.size()));
  int value = 0;
  for (; count > 0; --count, ++position_)
    value = 2 * value + (bytes_[position_ / 8] >> (7 - position_ % 8) & 1);
  return value;
}

std::int64_t HeaderBits::number() {
  int zeros = 0;
  while (!flag()) require(++zeros < 32);
  return (std::int64_t{1} << zeros) - 1 + bits(zeros);
}

int HeaderBits::natural(int most) {
  const std::int64_t value = number();
  require(value <= most);
  return static_cast<int>(value);
}

int HeaderBits::integer(int least, int most) {
  const std::int64_t code = number();
  const std::int64_t value = code % 2 == 1 ? (code + 1) / 2 : -code / 2;
  require(value >= least && value <= most);
  return static_cast<int>(value);
}

}  // namespace rushes::h264
