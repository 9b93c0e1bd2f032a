#pragma once

#include <optional>
#include <vector>

#include "host/base/bytes.h"
#include "host/codec/prores/format/syntax.h"
#include "host/frame/layout.h"

// A frame's headers and slices.
namespace rushes::prores {

struct FrameHeader {
  int width = 0;
  int height = 0;
  bool full_chroma = false;
  FieldOrder fields = FieldOrder::Progressive;
  std::array<BlockTable, 2> weights{};  // luma, chroma

  // Only written.
  std::uint8_t aspect_and_rate = 0;
  std::array<std::uint8_t, 3> colour_tags{};
  // Only read: 0, 8 or 16.
  int alpha_depth = 0;

  constexpr int pictures() const { return fields == FieldOrder::Progressive ? 1 : 2; }
  // Of the first row of a picture; the others follow at steps of pictures().
  int first_row(int picture) const {
    return fields == FieldOrder::BottomFirst ? 1 - picture : picture;
  }
  int rows_in(int picture) const { return divide_up(height - first_row(picture), pictures()); }

  // As decoded: 10 bits for 4:2:2, and 12 for 4:4:4.
  Layout layout() const;
};

// FFmpeg's decoder miscounts the slices of fields whose heights straddle a macroblock, so a picture
// of such a height gets one more row.
constexpr int safe_height(const Layout& layout) {
  return layout.height + (layout.interlaced() && layout.height % (2 * kMacroblock) == 1 ? 1 : 0);
}

// Where a slice lies in the frame.
struct SlicePlace {
  std::uint16_t macroblock_x;
  std::uint16_t macroblock_y;
  std::uint8_t macroblocks;
  std::uint8_t first_row;  // of its picture: 0, or 1 for the bottom field
};

// One row of slices, from the left.
std::vector<SlicePlace> slice_row(int width, int macroblock_y, int first_row,
                                  int slice_macroblocks = kMaxSliceMacroblocks);

// A slice that has been checked: its components lie inside the frame's bytes.
struct Slice {
  SlicePlace place;
  std::uint16_t qscale;  // 0 if the slice is damaged
  std::uint32_t offset;
  std::array<std::uint16_t, kPlanes> sizes;
};

struct ParsedFrame {
  FrameHeader header;
  // Picture by picture, in raster order. Every row has `slices_per_row[picture]`.
  std::vector<Slice> slices;
  // For each slice, the size of the alpha that follows its components.
  std::vector<std::uint16_t> alpha_sizes;
  std::array<int, 2> slices_per_row{};
  std::array<int, 2> first_slice{};
  // Whether every size adds up.
  bool intact = true;
};

// Takes any bytes. Returns false if they have no usable frame header, or no usable slice.
bool parse_frame(ByteSpan bytes, ParsedFrame& frame);

// The frame's size, its signature and its header.
constexpr int kFramePrefixBytes = 8 + 20 + 2 * kBlockValues;
void write_frame_prefix(const FrameHeader& header, std::size_t frame_bytes, std::uint8_t* out);

// `picture_bytes` counts this header and the table of slice sizes that follows it.
constexpr void write_picture_header(std::size_t picture_bytes, int slices, std::uint8_t* out) {
  out[0] = kPictureHeaderBytes * 8;
  write_big_endian(out + 1, 4, picture_bytes);
  write_big_endian(out + 5, 2, slices <= 0xffff ? slices : 0);
  out[7] = 3 << 4;
}

constexpr void write_slice_header(int qscale, int luma_bytes, int blue_bytes, std::uint8_t* out) {
  out[0] = kSliceHeaderBytes * 8;
  out[1] = static_cast<std::uint8_t>(code_of_qscale(qscale));
  write_big_endian(out + 2, 2, luma_bytes);
  write_big_endian(out + 4, 2, blue_bytes);
}

}  // namespace rushes::prores
