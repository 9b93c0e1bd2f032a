#include "host/codec/dnx/format/frame.h"

#include <algorithm>

namespace rushes::dnx {
namespace {

constexpr int kMinHeaderBytes = 640;

// Offsets in the header.
constexpr int kVersionAt = 0x04;
constexpr int kFieldAt = 0x05;
constexpr int kCodingAt = 0x06;
constexpr int kLinesAt = 0x18;
constexpr int kWidthAt = 0x1a;
constexpr int kLinesAgainAt = 0x1d;
constexpr int kDepthAt = 0x21;
constexpr int kScanAt = 0x22;
constexpr int kCompressionAt = 0x28;
constexpr int kColourAt = 0x2c;
constexpr int kRowCountAt = 0x16c;

}  // namespace

int UnitHeader::header_bytes() const {
  return std::max(kMinHeaderBytes, kRowTableOffset + 4 * shape.rows());
}

std::size_t UnitHeader::unit_bytes() const {
  constexpr std::size_t kPage = 4096;
  const std::size_t nominal = compression->unit_bytes;
  if (!compression->is_hr()) return nominal;
  const std::size_t exact = nominal * shape.columns() * shape.rows() / 8160;
  return std::max((exact + kPage / 2) / kPage, std::size_t{2}) * kPage;
}

void write_header(const UnitHeader& header, std::uint8_t* out) {
  const bool is_hr = header.compression->is_hr();
  std::fill_n(out, kRowTableOffset, 0);
  write_big_endian(out, 4, header.header_bytes());
  out[kVersionAt] = is_hr ? 3 : 1;
  out[kFieldAt] = header.is_field ? 2 + header.first_line : 1;
  write_big_endian(out + kCodingAt, 2, 0x80a0);
  write_big_endian(out + kLinesAt, 2, header.shape.height);
  write_big_endian(out + kWidthAt, 2, header.shape.width);
  write_big_endian(out + kLinesAgainAt, 2, header.shape.height);
  out[kDepthAt] = header.depth == 8 ? 0x38 : 0x58;
  out[kScanAt] = header.is_field ? 0x8c : 0x88;
  write_big_endian(out + kCompressionAt, 4, header.compression->id);
  // 4:4:4 is marked as RGB whose macroblocks have all chosen Y'CbCr, as in real files.
  out[kColourAt] = (header.is_field ? 0 : 0x80) | (header.shape.full_chroma ? 0x41 : 0) |
                   (is_hr && header.is_bt2020 ? 0x02 : 0);
  out[0x5f] = 0x01;
  out[0x167] = 0x02;
  write_big_endian(out + kRowCountAt - 2, 2, 4 * header.shape.rows() + 4);
  write_big_endian(out + kRowCountAt, 2, header.shape.rows());
  out[0x16f] = 0x10;
}

bool parse_unit(ByteSpan bytes, ParsedUnit& unit) {
  if (bytes.size() < kMinHeaderBytes) return false;
  const auto number = [&](std::size_t at, int size) {
    return read_big_endian(bytes.data() + at, size);
  };
  const auto small_number = [&](std::size_t at, int size) {
    return static_cast<int>(number(at, size));
  };
  const int sampling = bytes[kColourAt] >> 5U & 3U;
  UnitHeader& header =
      unit.header = {.compression = find_compression_id(small_number(kCompressionAt, 4)),
                     .shape = {small_number(kWidthAt, 2), small_number(kLinesAt, 2), sampling == 2},
                     .depth = 6 + 2 * (bytes[kDepthAt] >> 5U),
                     .is_field = (bytes[kFieldAt] & 2U) != 0,
                     .first_line = (bytes[kFieldAt] & 3U) == 3 ? 1 : 0};
  const int rows = small_number(kRowCountAt, 2);
  // Some writers give a field the lines of its frame.
  if (header.is_field && header.shape.rows() == 2 * rows) header.shape.height /= 2;
  const bool chooses_fields_by_macroblock = (bytes[kCodingAt] & 0x20U) != 0;
  const std::size_t start = header.header_bytes();
  if (header.compression == nullptr || header.depth < 8 || header.depth > 12 || sampling % 2 == 1 ||
      chooses_fields_by_macroblock || bytes[kVersionAt] < 1 || bytes[kVersionAt] > 3 ||
      header.shape.width == 0 || rows == 0 || rows != header.shape.rows() || start > bytes.size() ||
      !within_picture_limits(header.shape.width, header.shape.height * (header.is_field ? 2L : 1L)))
    return false;

  // DNxHR may be written at a variable size, so only its rows can show that it is short.
  const bool is_hr = header.compression->is_hr();
  unit.is_intact = is_hr || bytes.size() >= header.unit_bytes();
  const ByteSpan payload =
      bytes
          .first(is_hr ? bytes.size()
                       : std::max(start, std::min(bytes.size(), header.unit_bytes())))
          .subspan(start);
  const auto row_start = [&](int row) {
    return row < rows ? number(kRowTableOffset + 4 * row, 4) : payload.size();
  };
  // No block takes under six bits.
  const std::size_t smallest_row = header.shape.blocks_per_row() * 6 / 8;
  unit.rows.assign(rows, {});
  for (int row = 0; row < rows; ++row) {
    const std::size_t first = row_start(row);
    const std::size_t end = std::min<std::size_t>(row_start(row + 1), payload.size());
    if (first + smallest_row <= end) unit.rows[row] = payload.subspan(first, end - first);
    unit.is_intact = unit.is_intact && !unit.rows[row].empty();
  }
  return true;
}

}  // namespace rushes::dnx
