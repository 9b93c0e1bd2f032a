#pragma once

#include <algorithm>
#include <cstring>
#include <functional>

#include "host/frame/picture.h"

// On the CPU, a frame passes through decoding, colour and encoding a band of rows at a time.
namespace rushes {

constexpr int kBandRows = 16;

// Output rows first, first + step, and so on. A step of 2 takes them from one field.
struct Band {
  int first = 0;
  int step = 1;
  int rows = kBandRows;
};

// Calls visit(band, planes) for each band of a picture, with planes that start at the band's top.
template <class Visit>
void for_each_band(const Picture& picture, Visit visit) {
  const Layout& layout = picture.layout;
  for (int y = 0; y < layout.height; y += kBandRows) {
    Planes band = picture.planes;
    for (int plane = 0; plane < kPlanes; ++plane) {
      band[plane].data = band[plane].row(plane == 0 ? y : y >> layout.chroma_shift_y);
    }
    visit(Band{y, 1, std::min(kBandRows, layout.height - y)}, band);
  }
}

// Writes a band of a picture to the top rows of the planes. An encoder pulls its bands through
// this, in any order and sometimes twice. The planes are the encoder's own, as from
// allocate_picture(), and nothing is written past a row's end. A band starts on a multiple of
// kBandRows of its frame or field, and a picture with fields may be pulled either way.
using RowSource = std::function<void(Band, const Planes&)>;

// Returns a source that copies its bands from `picture`, which must outlive it.
inline RowSource rows_of(const Picture& picture) {
  return [&picture](Band band, const Planes& into) {
    for (int plane = 0; plane < kPlanes; ++plane) {
      const int shift = plane == 0 ? 0 : picture.layout.chroma_shift_y;
      for (int y = 0; y << shift < band.rows; ++y) {
        std::memcpy(into[plane].row(y),
                    picture.planes[plane].row((band.first >> shift) + y * band.step),
                    picture.layout.row_bytes(plane));
      }
    }
  };
}

}  // namespace rushes
