#include "host/cpu/blit.h"

namespace rushes::cpu {
namespace {

// The loops are simple enough for the compiler to vectorise.
template <class Sample, int kShift>
void stamp_row(const Overlay& overlay, const Stamp& stamp, int plane, int y, Sample* row) {
  const float black = overlay.inks.black[plane];
  const float white = overlay.inks.white[plane];
  const int count = (stamp.width + kShift) >> kShift;
  Sample* __restrict out = row + (stamp.x >> kShift);
  if (stamp.sprite == Stamp::kSolid) {
    const int cover = stamp.cover;
    if (cover == 255) return void(std::fill_n(out, count, blended(Sample(), 255, 0, black, white)));
    for (int i = 0; i < count; ++i) out[i] = blended(out[i], cover, 0, black, white);
    return;
  }
  const std::uint8_t* covers = overlay.atlas.data() + stamp.sprite + (y - stamp.y) * stamp.width;
  const std::uint8_t* whites = covers + stamp.width * stamp.height;
  for (int i = 0; i < count; ++i)
    out[i] = blended(out[i], covers[i << kShift], whites[i << kShift], black, white);
}

template <class Sample>
void stamp_band(const Overlay& overlay, const Stamp& stamp, const Layout& layout, Band band,
                const Planes& planes) {
  for (int i = 0; i < band.rows; ++i) {
    const int y = band.first + i * band.step;
    if (y < stamp.y || y >= stamp.y + stamp.height) continue;
    stamp_row<Sample, 0>(overlay, stamp, 0, y, planes[0].row<Sample>(i));
    if (layout.chroma_shift_y > 0 && y % 2 != 0) continue;
    for (int plane = 1; plane < kPlanes; ++plane) {
      (layout.chroma_shift_x > 0
           ? stamp_row<Sample, 1>
           : stamp_row<Sample, 0>)(overlay, stamp, plane, y,
                                   planes[plane].row<Sample>(i >> layout.chroma_shift_y));
    }
  }
}

}  // namespace

void stamp(const Overlay& overlay, const StampLayer& stamps, const Layout& layout, Band band,
           const Planes& planes) {
  const auto stamp_one = layout.is_float()  ? stamp_band<float>
                         : layout.depth > 8 ? stamp_band<std::uint16_t>
                                            : stamp_band<std::uint8_t>;
  for (const Stamp& each : stamps) stamp_one(overlay, each, layout, band, planes);
}

}  // namespace rushes::cpu
