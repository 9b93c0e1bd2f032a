#include "host/codec/prores/format/frame.h"
#include "host/codec/scan.h"

#include <algorithm>
#include <cstring>

namespace rushes::prores {
namespace {

constexpr std::size_t kSignatureEnd = 8;
constexpr std::size_t kShortestHeader = 20;

// clang-format off
constexpr BlockTable kProgressiveOrder = inverted(BlockTable{
     0,  1,  8,  9,  2,  3, 10, 11,  16, 17, 24, 25, 18, 19, 26, 27,
     4,  5, 12, 20, 13,  6,  7, 14,  21, 28, 29, 22, 15, 23, 30, 31,
    32, 33, 40, 48, 41, 34, 35, 42,  49, 56, 57, 50, 43, 36, 37, 44,
    51, 58, 59, 52, 45, 38, 39, 46,  53, 60, 61, 54, 47, 55, 62, 63});
constexpr BlockTable kInterlacedOrder = inverted(BlockTable{
     0,  8,  1,  9, 16, 24, 17, 25,   2, 10,  3, 11, 18, 26, 19, 27,
    32, 40, 33, 34, 41, 48, 56, 49,  42, 35, 43, 50, 57, 58, 51, 59,
     4, 12,  5,  6, 13, 20, 28, 21,  14,  7, 15, 22, 29, 36, 44, 37,
    30, 23, 31, 38, 45, 52, 60, 53,  46, 39, 47, 54, 61, 62, 55, 63});
// clang-format on

std::size_t number(ByteSpan bytes, std::size_t at, int size) {
  return read_big_endian(bytes.data() + at, size);
}

// Returns the header's size, or 0.
std::size_t parse_header(ByteSpan bytes, FrameHeader& header) {
  if (bytes.size() < kShortestHeader) return 0;
  const std::size_t size = number(bytes, 0, 2);
  const int chroma = bytes[12] >> 6U;
  const int fields = bytes[12] >> 2U & 3U;
  if (size < kShortestHeader || size > bytes.size() || bytes[3] > 1 || chroma < 2 || fields == 3)
    return 0;
  header.width = static_cast<int>(number(bytes, 8, 2));
  header.height = static_cast<int>(number(bytes, 10, 2));
  header.full_chroma = chroma == 3;
  header.alpha_depth = (bytes[17] & 15U) <= 2 ? 8 * (bytes[17] & 15) : 0;
  header.fields = fields == 0   ? FieldOrder::Progressive
                  : fields == 1 ? FieldOrder::TopFirst
                                : FieldOrder::BottomFirst;
  if (header.width == 0 || header.height < header.pictures() ||
      !within_picture_limits(header.width, header.height))
    return 0;

  std::size_t at = kShortestHeader;
  header.weights[0].fill(4);
  for (const int kind : {0, 1}) {
    header.weights[kind] = header.weights[0];
    if ((bytes[19] >> (1 - kind) & 1U) == 0) continue;
    if (at + kBlockValues > size) return 0;
    std::memcpy(header.weights[kind].data(), bytes.data() + at, kBlockValues);
    at += kBlockValues;
  }
  return size;
}

// Leaves the slice marked as damaged unless all is in order.
void parse_slice(ByteSpan bytes, std::size_t at, std::size_t size, Slice& slice,
                 std::uint16_t& alpha_size) {
  if (size < kSliceHeaderBytes || at + size > bytes.size()) return;
  const std::size_t header = bytes[at] >> 3U;
  const int index = bytes[at + 1];
  if (header < kSliceHeaderBytes || header > size || index < 1 || index > kLastQuantiserIndex)
    return;
  const std::size_t luma = number(bytes, at + 2, 2);
  const std::size_t blue = number(bytes, at + 4, 2);
  if (header + luma + blue > size) return;
  const std::size_t rest = size - header - luma - blue;
  const std::size_t red = header >= 8 ? number(bytes, at + 6, 2) : rest;
  if (red > rest || luma == 0) return;
  slice.qscale = static_cast<std::uint16_t>(qscale_of_code(index));
  slice.offset = static_cast<std::uint32_t>(at + header);
  slice.sizes = {static_cast<std::uint16_t>(luma), static_cast<std::uint16_t>(blue),
                 static_cast<std::uint16_t>(red)};
  alpha_size = static_cast<std::uint16_t>(rest - red);
}

// Returns where the next picture starts.
std::size_t parse_picture(ByteSpan bytes, std::size_t start, int picture, ParsedFrame& frame) {
  const FrameHeader& header = frame.header;
  const bool readable = start + kPictureHeaderBytes <= bytes.size() &&
                        bytes[start] >> 3U >= kPictureHeaderBytes && bytes[start + 7] >> 4U <= 3;
  const std::vector<SlicePlace> row =
      slice_row(header.width, 0, header.first_row(picture),
                readable ? 1 << (bytes[start + 7] >> 4U) : kMaxSliceMacroblocks);
  const int rows = divide_up(header.rows_in(picture), kMacroblock);
  frame.first_slice[picture] = static_cast<int>(frame.slices.size());
  frame.slices_per_row[picture] = static_cast<int>(row.size());
  for (int y = 0; y < rows; ++y) {
    for (SlicePlace place : row) {
      place.macroblock_y = static_cast<std::uint16_t>(y);
      frame.slices.push_back({place});
    }
  }
  frame.alpha_sizes.resize(frame.slices.size());
  if (!readable) {
    frame.intact = false;
    return bytes.size();
  }

  // FFmpeg gives the shorter field as many rows as the longer.
  std::size_t listed = rows * row.size();
  if (header.rows_in(picture) < header.rows_in(header.pictures() - 1 - picture) &&
      number(bytes, start + 5, 2) == listed + row.size()) {
    listed += row.size();
  }
  const std::size_t table = start + (bytes[start] >> 3U);
  const std::size_t end = start + number(bytes, start + 1, 4);
  std::size_t at = table + 2 * listed;
  for (std::size_t i = 0; i < rows * row.size() && at <= bytes.size(); ++i) {
    const std::size_t size = number(bytes, table + 2 * i, 2);
    const std::size_t slice = frame.first_slice[picture] + i;
    parse_slice(bytes, at, size, frame.slices[slice], frame.alpha_sizes[slice]);
    at += size;
  }
  frame.intact = frame.intact && at <= end && end <= bytes.size();
  return std::min(end, bytes.size());
}

}  // namespace

const BlockTable& coding_order(bool interlaced) {
  return interlaced ? kInterlacedOrder : kProgressiveOrder;
}

Layout FrameHeader::layout() const {
  return {.width = width,
          .height = height,
          .depth = full_chroma ? 12 : 10,
          .chroma_shift_x = full_chroma ? 0 : 1,
          .fields = fields};
}

std::vector<SlicePlace> slice_row(int width, int macroblock_y, int first_row,
                                  int slice_macroblocks) {
  std::vector<SlicePlace> row;
  const int macroblocks = divide_up(width, kMacroblock);
  for (int x = 0; x < macroblocks; x += slice_macroblocks) {
    while (x + slice_macroblocks > macroblocks) slice_macroblocks /= 2;
    row.push_back({static_cast<std::uint16_t>(x), static_cast<std::uint16_t>(macroblock_y),
                   static_cast<std::uint8_t>(slice_macroblocks),
                   static_cast<std::uint8_t>(first_row)});
  }
  return row;
}

bool parse_frame(ByteSpan bytes, ParsedFrame& frame) {
  frame.slices.clear();
  frame.alpha_sizes.clear();
  frame.intact = true;
  if (bytes.size() < kSignatureEnd || bytes.size() > INT32_MAX ||
      text_of(bytes.subspan(4, 4)) != "icpf")
    return false;
  const std::size_t header_bytes = parse_header(bytes.subspan(kSignatureEnd), frame.header);
  if (header_bytes == 0) return false;
  std::size_t at = kSignatureEnd + header_bytes;
  for (int picture = 0; picture < frame.header.pictures(); ++picture)
    at = parse_picture(bytes, at, picture, frame);

  const auto damaged =
      static_cast<std::size_t>(std::ranges::count(frame.slices, 0, &Slice::qscale));
  frame.intact = frame.intact && damaged == 0;
  return damaged < frame.slices.size();
}

void write_frame_prefix(const FrameHeader& header, std::size_t frame_bytes, std::uint8_t* out) {
  std::memset(out, 0, kFramePrefixBytes);
  write_big_endian(out, 4, frame_bytes);
  std::ranges::copy(bytes_of("icpf"), out + 4);
  out += kSignatureEnd;
  write_big_endian(out, 2, kFramePrefixBytes - kSignatureEnd);
  out[3] = header.full_chroma ? 1 : 0;
  std::ranges::copy(bytes_of("rush"), out + 4);
  write_big_endian(out + 8, 2, header.width);
  write_big_endian(out + 10, 2, header.height);
  const int fields = header.fields == FieldOrder::Progressive ? 0
                     : header.fields == FieldOrder::TopFirst  ? 1
                                                              : 2;
  out[12] = static_cast<std::uint8_t>((header.full_chroma ? 3 : 2) << 6 | fields << 2);
  out[13] = header.aspect_and_rate;
  std::ranges::copy(header.colour_tags, out + 14);
  out[19] = 3;
  std::ranges::copy(header.weights[0], out + kShortestHeader);
  std::ranges::copy(header.weights[1], out + kShortestHeader + kBlockValues);
}

}  // namespace rushes::prores
