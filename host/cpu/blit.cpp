#include "host/cpu/blit.h"

namespace rushes::cpu {
namespace {

// The loops are simple enough for the compiler to vectorise.
template <class Sample, int kShift>
void blit_row(const Overlay& overlay, const Blit& blit, int plane, int y, Sample* row) {
  const float black = overlay.inks.black[plane];
  const float white = overlay.inks.white[plane];
  const int count = (blit.width + kShift) >> kShift;
  Sample* __restrict out = row + (blit.x >> kShift);
  if (blit.sprite == Blit::kSolid) {
    const int cover = blit.cover;
    if (cover == 255) return void(std::fill_n(out, count, blended(Sample(), 255, 0, black, white)));
    for (int i = 0; i < count; ++i) out[i] = blended(out[i], cover, 0, black, white);
    return;
  }
  const std::uint8_t* covers = overlay.atlas.data() + blit.sprite + (y - blit.y) * blit.width;
  const std::uint8_t* whites = covers + blit.width * blit.height;
  for (int i = 0; i < count; ++i)
    out[i] = blended(out[i], covers[i << kShift], whites[i << kShift], black, white);
}

template <class Sample>
void blit_band(const Overlay& overlay, const Blit& blit, const Layout& layout, Band band,
               const Planes& planes) {
  for (int i = 0; i < band.rows; ++i) {
    const int y = band.first + i * band.step;
    if (y < blit.y || y >= blit.y + blit.height) continue;
    blit_row<Sample, 0>(overlay, blit, 0, y, planes[0].row<Sample>(i));
    if (layout.chroma_shift_y > 0 && y % 2 != 0) continue;
    for (int plane = 1; plane < kPlanes; ++plane) {
      (layout.chroma_shift_x > 0
           ? blit_row<Sample, 1>
           : blit_row<Sample, 0>)(overlay, blit, plane, y,
                                  planes[plane].row<Sample>(i >> layout.chroma_shift_y));
    }
  }
}

}  // namespace

void blit(const Overlay& overlay, const BlitLayer& blits, const Layout& layout, Band band,
          const Planes& planes) {
  const auto blit_one = layout.is_float()  ? blit_band<float>
                        : layout.depth > 8 ? blit_band<std::uint16_t>
                                           : blit_band<std::uint8_t>;
  for (const Blit& each : blits) blit_one(overlay, each, layout, band, planes);
}

}  // namespace rushes::cpu
