#include "io/framing/still_header.h"

#include <bit>

namespace rushes {
namespace {

float float_at(Bytes bytes, std::size_t at, bool big_endian) {
  return std::bit_cast<float>(static_cast<std::uint32_t>(number_at(bytes, at, 4, big_endian)));
}

// Offsets are SMPTE ST 268's. A field that is not used is all ones.
StillHeader read_dpx(Bytes bytes) {
  const bool big_endian = bytes.starts_with("SDPX");
  StillHeader header;
  if (const std::uint64_t order = number_at(bytes, 768, 2, big_endian); order < 8)
    header.orientation = {(order & 4U) != 0, (order & 1U) != 0, (order & 2U) != 0};
  if (const auto transfer = static_cast<int>(number_at(bytes, 801, 1));
      transfer == 1 || transfer == 3)
    header.log_transfer = transfer;
  const Bytes device = part_of(bytes, 1556, 32);
  header.reel = device.substr(0, device.find_first_of(Bytes("\0\xff", 2)));
  // The pixels may start straight after the generic header.
  if (number_at(bytes, 4, 4, big_endian) < 2048 || bytes.size() < 2048) return header;
  for (const std::size_t at : {1940, 1724}) {
    if (float_at(bytes, at, big_endian) > 0) header.rate = float_at(bytes, at, big_endian);
  }
  if (const std::uint64_t packed = number_at(bytes, 1920, 4, big_endian); packed != 0xffffffff)
    header.timecode = packed;
  return header;
}

StillHeader read_exr(Bytes bytes) {
  StillHeader header;
  for (std::size_t at = 8; at < bytes.size() && bytes[at] != '\0';) {
    const std::size_t name_end = bytes.find('\0', at);
    const std::size_t type_end =
        name_end == Bytes::npos ? name_end : bytes.find('\0', name_end + 1);
    if (type_end == Bytes::npos) break;
    const Bytes name = bytes.substr(at, name_end - at);
    const Bytes value = part_of(bytes, type_end + 5, number_at(bytes, type_end + 1, 4, false));
    const auto word = [&](std::size_t i) {
      return static_cast<std::uint32_t>(number_at(value, 4 * i, 4, false));
    };
    if (name == "timeCode" && value.size() == 8) header.timecode = word(0);
    if (name == "framesPerSecond" && word(1) != 0)
      header.rate = static_cast<double>(word(0)) / word(1);
    if (name == "reelName") header.reel = value;
    if (name == "chromaticities" && value.size() == 32) {
      header.chromaticities.emplace();
      for (std::size_t i = 0; i < 8; ++i)
        (*header.chromaticities)[i] = float_at(value, 4 * i, false);
    }
    if (name == "displayWindow" && value.size() == 16) {
      header.window_at = type_end + 5;
      header.window_left = static_cast<std::int32_t>(word(0));
      header.window_top = static_cast<std::int32_t>(word(1));
    }
    at = type_end + 5 + value.size();
    header.end = at + 1;
  }
  return header;
}

}  // namespace

StillHeader read_still_header(Bytes start) {
  if (start.starts_with("SDPX") || start.starts_with("XPDS")) return read_dpx(start);
  return start.starts_with("\x76\x2f\x31\x01") ? read_exr(start) : StillHeader();
}

void widen_display_window(std::span<std::uint8_t> file) {
  const StillHeader header = read_still_header(text_of(file).substr(0, StillHeader::kMaxBytes));
  if (header.window_at > 0 && header.window_left >= 0 && header.window_top >= 0)
    std::fill_n(&file[header.window_at], 8, 0);
}

}  // namespace rushes
