#include "host/codec/prores/format/encoding.h"

#include <algorithm>
#include <cmath>

namespace rushes::prores {
namespace {

// How far a frame may run over its target.
constexpr double kLeeway = 1.06;
// A thumbnail's nominal size would not even hold its headers.
constexpr std::size_t kSmallestTargetBytes = 1024;

// clang-format off
constexpr BlockTable kWeights[] = {
    {  // Proxy
      4,  7,  9, 11, 13, 14, 15, 63,   7,  7, 11, 12, 14, 15, 63, 63,
      9, 11, 13, 14, 15, 63, 63, 63,  11, 11, 13, 14, 63, 63, 63, 63,
     11, 13, 14, 63, 63, 63, 63, 63,  13, 14, 63, 63, 63, 63, 63, 63,
     13, 63, 63, 63, 63, 63, 63, 63,  63, 63, 63, 63, 63, 63, 63, 63},
    {  // LT
      4,  5,  6,  7,  9, 11, 13, 15,   5,  5,  7,  8, 11, 13, 15, 17,
      6,  7,  9, 11, 13, 15, 15, 17,   7,  7,  9, 11, 13, 15, 17, 19,
      7,  9, 11, 13, 14, 16, 19, 23,   9, 11, 13, 14, 16, 19, 23, 29,
      9, 11, 13, 15, 17, 21, 28, 35,  11, 13, 16, 17, 21, 28, 35, 41},
    {  // 422
      4,  4,  5,  5,  6,  7,  7,  9,   4,  4,  5,  6,  7,  7,  9,  9,
      5,  5,  6,  7,  7,  9,  9, 10,   5,  5,  6,  7,  7,  9,  9, 10,
      5,  6,  7,  7,  8,  9, 10, 12,   6,  7,  7,  8,  9, 10, 12, 15,
      6,  7,  7,  9, 10, 11, 14, 17,   7,  7,  9, 10, 11, 14, 17, 21},
    {  // HQ, 4444 and XQ
      4,  4,  4,  4,  4,  4,  4,  4,   4,  4,  4,  4,  4,  4,  4,  4,
      4,  4,  4,  4,  4,  4,  4,  4,   4,  4,  4,  4,  4,  4,  4,  5,
      4,  4,  4,  4,  4,  4,  5,  5,   4,  4,  4,  4,  4,  5,  5,  6,
      4,  4,  4,  4,  5,  5,  6,  7,   4,  4,  4,  4,  5,  6,  7,  7}};
// clang-format on

std::uint8_t aspect_and_rate(const EncodingPlan::Settings& settings) {
  constexpr Ratio kRates[] = {{24000, 1001}, {24, 1}, {25, 1},  {30000, 1001},  {30, 1}, {50, 1},
                              {60000, 1001}, {60, 1}, {100, 1}, {120000, 1001}, {120, 1}};
  const auto* rate = std::ranges::find(kRates, standard_spelling(settings.rate));
  const double shape = settings.pixel_aspect.value() * settings.width / settings.height;
  const auto near = [shape](double wanted) { return std::abs(shape / wanted - 1) < 0.03; };
  const int aspect = settings.pixel_aspect == Ratio{} ? 1
                     : near(4.0 / 3)                  ? 2
                     : near(16.0 / 9)                 ? 3
                                                      : 0;
  return static_cast<std::uint8_t>(aspect << 4 |
                                   (rate == std::end(kRates) ? 0 : rate - kRates + 1));
}

}  // namespace

std::size_t nominal_frame_bytes(int profile, int width, int height) {
  // Bits for a macroblock; smaller pictures get more.
  constexpr int kBits[][6] = {{300, 720, 1050, 1566, 2350, 3525},
                              {242, 560, 808, 1216, 1828, 2742},
                              {220, 490, 710, 1070, 1600, 2400},
                              {187, 422, 607, 910, 1366, 2048}};
  const std::size_t count =
      static_cast<std::size_t>(divide_up(width, kMacroblock)) * divide_up(height, kMacroblock);
  return count * kBits[count <= 1620 ? 0 : count <= 2700 ? 1 : count <= 6075 ? 2 : 3][profile] / 8;
}

EncodingPlan::EncodingPlan(const Settings& settings)
    : profile(settings.profile),
      header{settings.width,
             settings.height,
             settings.profile >= 4,
             settings.fields,
             {},
             aspect_and_rate(settings),
             settings.colour_tags} {
  header.weights.fill(kWeights[std::min(settings.profile, 3)]);
  if (settings.profile == 0) std::ranges::replace(header.weights[1], 15, 63);

  for (int picture = 0; picture < header.pictures(); ++picture) {
    for (int y = 0; y < divide_up(header.rows_in(picture), kMacroblock); ++y) {
      const std::vector<SlicePlace> row = slice_row(header.width, y, header.first_row(picture));
      slices.insert(slices.end(), row.begin(), row.end());
    }
    first_slice[picture + 1] = static_cast<int>(slices.size());
  }
  slices_per_row = static_cast<int>(slice_row(header.width, 0, 0).size());

  overhead_bytes = kFramePrefixBytes + header.pictures() * kPictureHeaderBytes + 2 * slices.size();
  const std::size_t nominal =
      nominal_frame_bytes(settings.profile, settings.width, settings.height);
  target_bytes = std::max(nominal, overhead_bytes + kSmallestTargetBytes) - overhead_bytes;
  max_bytes = static_cast<std::size_t>(static_cast<double>(target_bytes) * kLeeway);

  const BlockTable& order = coding_order(header.pictures() == 2);
  for (const int kind : {0, 1}) {
    for (int i = 0; i < kBlockValues; ++i) {
      const float unit = static_cast<float>(header.weights[kind][i]) / kCoefficientUnit;
      gains[kind][i] = dct_scale(i) / unit / (1 << (kEncoderDepth - 12));
      units[kind][order[i]] = unit;
    }
  }
  // Rounding to 10 bits leaves a mean square of 4/3, and up to 16 in the DC of a flat block.
  detection = header.full_chroma ? QscaleDetection{4.5F, 0.2F, 0.4F} : QscaleDetection{16.5F, 2, 4};
}

EncodingPlan plan_encoding(const VideoFormat& format) {
  const auto code = [](int tag) { return static_cast<std::uint8_t>(tag); };
  return EncodingPlan(
      {format.codec->profile,
       format.layout.width,
       format.layout.height,
       format.layout.fields,
       format.rate,
       format.pixel_aspect,
       {code(format.tags.primaries), code(format.tags.transfer), code(format.tags.matrix)}});
}

}  // namespace rushes::prores
