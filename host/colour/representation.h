#pragma once

#include "host/base/text.h"
#include "host/colour/matrix.h"
#include "host/frame/layout.h"

namespace rushes {

// How a signal is stored in integer codes. At 10 bits:
enum class Range {
  Full,   // signal 0..1 is 0..1023
  Video,  // signal 0..1 is 64..940
  Ire,    // luma as Full and chroma as Video: curves defined in IRE, recorded with super-whites
};

constexpr Named<Range> kRanges[] = {
    {"full", Range::Full}, {"video", Range::Video}, {"ire", Range::Ire}};

enum class YccMatrix { Bt709, Bt2020, Bt601 };

constexpr Named<YccMatrix> kYccMatrices[] = {
    {"bt709", YccMatrix::Bt709}, {"bt2020", YccMatrix::Bt2020}, {"bt601", YccMatrix::Bt601}};

// How codes become R'G'B' signals. RGB layouts ignore the matrix, and float ones the packing too.
struct Representation {
  Range range = Range::Video;
  YccMatrix matrix = YccMatrix::Bt709;

  bool operator==(const Representation&) const = default;
};

// From the three samples of a pixel to R'G'B'.
Affine codes_to_signal(const Layout& layout, Representation representation);

}  // namespace rushes
