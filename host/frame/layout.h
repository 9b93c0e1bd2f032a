#pragma once

#include <cstddef>
#include <string>

namespace rushes {

// The largest picture that is accepted, in or out. A 17K frame is 17520x8040.
constexpr int kMaxPictureSide = 20480;
constexpr long kMaxPicturePixels = 200'000'000;

constexpr bool within_picture_limits(long width, long height) {
  return width <= kMaxPictureSide && height <= kMaxPictureSide &&
         width * height <= kMaxPicturePixels;
}

constexpr int kPlanes = 3;
constexpr int kFloatDepth = 32;

enum class FieldOrder { Progressive, TopFirst, BottomFirst };

// How a picture's samples are stored, with no word on what colours they mean. There are always
// three planes: Y', Cb, Cr, or R, G, B.
struct Layout {
  int width = 0;
  int height = 0;
  // 8 is a byte; 9 to 16 sit in the low bits of a native 16-bit word; kFloatDepth is a float.
  int depth = 10;
  bool rgb = false;
  // The second and third planes have one sample for 2^shift pixels.
  int chroma_shift_x = 0;
  int chroma_shift_y = 0;
  // Where the first of those samples lies, in pixels from the first luma sample.
  float siting_x = 0;
  float siting_y = 0;
  FieldOrder fields = FieldOrder::Progressive;

  bool operator==(const Layout&) const = default;

  constexpr bool is_float() const { return depth == kFloatDepth; }
  constexpr bool interlaced() const { return fields != FieldOrder::Progressive; }
  constexpr int sample_bytes() const { return is_float() ? 4 : depth > 8 ? 2 : 1; }
  constexpr int max_code() const { return is_float() ? 1 : (1 << depth) - 1; }

  constexpr int plane_width(int plane) const {
    return plane == 0 ? width : (width + (1 << chroma_shift_x) - 1) >> chroma_shift_x;
  }
  constexpr int plane_height(int plane) const {
    return plane == 0 ? height : (height + (1 << chroma_shift_y) - 1) >> chroma_shift_y;
  }
  constexpr std::size_t row_bytes(int plane) const {
    return static_cast<std::size_t>(plane_width(plane)) * sample_bytes();
  }
};

// "10-bit 4:2:2"
std::string sampling_name(const Layout& layout);

}  // namespace rushes
