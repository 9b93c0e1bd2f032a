#pragma once

#include <optional>
#include <vector>

#include "host/base/bytes.h"
#include "host/codec/dnx/format/tables.h"
#include "host/frame/layout.h"

// A frame is one coding unit, or one for each field. A unit is a header, then rows of macroblocks.
namespace rushes::dnx {

constexpr int kMacroblockHeaderBits = 12;
constexpr int kRowAlignmentBits = 32;
constexpr int kRowTableOffset = 0x170;
constexpr std::uint32_t kEndMarker = 0x600dc0de;

// Where a block lies in its plane of a unit.
struct BlockPlace {
  int plane;
  int x;  // in samples
  int y;  // 0 or 8, in its row of macroblocks
};

// The shape of a coding unit. Blocks are numbered along a row, in coding order.
struct UnitShape {
  int width = 0;
  int height = 0;  // of the field, if it is one
  bool full_chroma = false;

  constexpr int columns() const { return divide_up(width, kMacroblock); }
  constexpr int rows() const { return divide_up(height, kMacroblock); }
  constexpr int blocks_per_macroblock() const { return full_chroma ? 12 : 8; }
  constexpr int blocks_per_row() const { return columns() * blocks_per_macroblock(); }
  constexpr int plane_width(int plane) const {
    return plane == 0 || full_chroma ? width : (width + 1) / 2;
  }

  // Each half of a macroblock is two blocks of luma, then one or two of each chroma.
  constexpr BlockPlace place_of(int block) const {
    const int half = blocks_per_macroblock() / 2;
    const int column = block / (2 * half);
    const int slot = block % half;
    const int y = block / half % 2 * 8;
    if (slot < 2 || full_chroma) return {slot / 2, column * 16 + slot % 2 * 8, y};
    return {slot - 1, column * 8, y};
  }

  constexpr bool is_visible(int row, int block) const {
    const BlockPlace place = place_of(block);
    return place.x < plane_width(place.plane) && row * kMacroblock + place.y < height;
  }

  // Returns the block of the same plane that is coded before this one, or a negative number.
  constexpr int previous_block(int block) const {
    const int half = blocks_per_macroblock() / 2;
    const int slot = block % half;
    if (slot >= 2 && !full_chroma) return block - half;
    return slot % 2 == 1 ? block - 1 : block - half + 1;
  }
};

struct UnitHeader {
  const CompressionId* compression = nullptr;
  UnitShape shape;
  int depth = 8;
  bool is_field = false;
  // It is 1 for a bottom field.
  int first_line = 0;
  bool is_bt2020 = false;  // only written

  int header_bytes() const;
  // Returns the fixed size of a unit.
  std::size_t unit_bytes() const;
};

// Writes the kRowTableOffset bytes that come before the table of rows.
void write_header(const UnitHeader& header, std::uint8_t* out);

struct ParsedUnit {
  UnitHeader header;
  // Each row's bytes, which lie inside the frame's. A row that cannot be found is empty.
  std::vector<ByteSpan> rows;
  // Whether the unit is as long as its header says, and all its rows were found.
  bool is_intact = true;
};

// Takes any bytes. Returns false if they start with no header that rushes can decode.
bool parse_unit(ByteSpan bytes, ParsedUnit& unit);

}  // namespace rushes::dnx
