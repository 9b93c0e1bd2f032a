#pragma once

#include <stdexcept>
#include <vector>

#include "host/base/bytes.h"

// NAL units, and the bits of their headers.
namespace rushes::h264 {

// Says why a frame is left to libavcodec, in words that follow "since".
struct Obstacle : std::runtime_error {
  using std::runtime_error::runtime_error;
};

constexpr const char* kDamagedHeader = "a header is damaged";

inline void require(bool holds, const char* otherwise = kDamagedHeader) {
  if (!holds) throw Obstacle(otherwise);
}

// Returns a packet's units, without the zeros that may follow each. Each has its length in front in
// `length_bytes` bytes, or a start code if that is 0.
std::vector<ByteSpan> split_into_units(ByteSpan packet, int length_bytes);

// Adds a unit to `out` without its escape bytes. Returns false if it holds what they should
// prevent.
bool append_unescaped(ByteSpan unit, std::vector<std::uint8_t>& out);

// Returns the position of the last bit that is set, which ends a unit's data, or -1.
std::int64_t stop_bit_of(ByteSpan unescaped);

// Reads the start of a unit, after its first byte. Every method throws an Obstacle at its end.
class HeaderBits {
 public:
  explicit HeaderBits(ByteSpan unit);

  int bits(int count);
  bool flag() { return bits(1) != 0; }
  // These read the standard's ue(v) and se(v), and throw if it is out of range.
  int natural(int most);
  int integer(int least, int most);
  void skip_number() { number(); }

  bool has_more() const { return position_ < stop_bit_of(bytes_); }
  bool is_whole() const { return position_ <= stop_bit_of(bytes_); }
  int position() const { return position_; }

 private:
  std::int64_t number();

  std::vector<std::uint8_t> bytes_;
  int position_ = 8;
};

}  // namespace rushes::h264
