#include "host/codec/dnx/format/encoding.h"

#include <algorithm>
#include <cmath>

#include "host/codec/dct/scale.h"
#include "host/codec/dnx/format/profiles.h"

namespace rushes::dnx {
namespace {

constexpr int kQscales[kQuantisers] = {1,  1,  2,   3,   4,   5,   6,   7,   8,    9,   10,
                                       11, 13, 15,  17,  20,  23,  27,  32,  38,   46,  56,
                                       70, 90, 120, 160, 220, 300, 420, 640, 1024, 1024};
// A frame with bits to spare keeps coefficients from this many steps.
constexpr float kFinestThreshold = 0.9F;

// Other frames keep them from this many, which gave the best PSNR over photographs, text and noise.
float threshold_of(const UnitHeader& header) {
  return header.shape.full_chroma ? 1 : header.depth > 8 ? 1.12F : 1.08F;
}

UnitHeader first_header(const VideoFormat& format) {
  const Layout& layout = format.layout;
  const bool is_field = layout.interlaced() && format.codec->family->codes_fields;
  return {.compression = find_compression_id(compression_id_for(*format.codec, layout)),
          .shape = {layout.width, is_field ? layout.height / 2 : layout.height,
                    layout.chroma_shift_x == 0},
          .depth = format.codec->depth,
          .is_field = is_field,
          .first_line = is_field && layout.fields == FieldOrder::BottomFirst ? 1 : 0,
          .is_bt2020 = matrix_of(format.tags) == YccMatrix::Bt2020};
}

}  // namespace

EncodingPlan::EncodingPlan(const VideoFormat& format)
    : header(first_header(format)),
      units(header.is_field ? 2 : 1),
      codes(*header.compression->codes, header.depth) {
  const auto divisor = static_cast<float>(header.compression->divisor);
  // This many held units are one step at a qscale of 1, which keeps the largest under 32767.
  const float unit = std::ldexp(7.5F * 32 / divisor, 10 - header.depth);
  for (const int kind : {0, 1}) {
    for (int i = 0; i < kBlockValues; ++i) {
      const float per_step = i == 0 ? 1 : unit * divisor / (*header.compression->weights)[kind][i];
      gains[kind][i] = std::ldexp(dct_scale(i) * per_step, header.depth - kEncoderDepth);
      if (i > 0 && per_step == unit)
        lifts[kind][i] = static_cast<std::int16_t>(std::lround(unit / 2));
    }
  }
  for (int i = 0; i < kQuantisers; ++i) {
    const float step = unit * static_cast<float>(kQscales[i]);
    const auto threshold =
        static_cast<int>(std::ceil(step * (i == 0 ? kFinestThreshold : threshold_of(header))));
    quantisers[i] = {kQscales[i], std::min(threshold, kOverEveryCoefficient), 1 / step};
  }
  quantisers.back().threshold = kOverEveryCoefficient;
  if (header.depth == 8) dither = quantisers[0].threshold;
}

UnitHeader EncodingPlan::unit_header(int unit) const {
  UnitHeader own = header;
  own.first_line ^= unit;
  return own;
}

std::int64_t EncodingPlan::budget_bits() const {
  return 8 *
         static_cast<std::int64_t>(header.unit_bytes() - header.header_bytes() - sizeof kEndMarker);
}

}  // namespace rushes::dnx
