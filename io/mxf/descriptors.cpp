#include "io/mxf/descriptors.h"
#include "host/base/version.h"

#include <numeric>

#include "host/codec/dnx/format/profiles.h"

namespace rushes::mxf {
namespace {

constexpr Property kCoding{0x3201, "020401060100000000"};
constexpr Property kStoredHeight{0x3202, "010401050201000000"};
constexpr Property kStoredWidth{0x3203, "010401050202000000"};
constexpr Property kSampledHeight{0x3204, "010401050107000000"};
constexpr Property kSampledWidth{0x3205, "010401050108000000"};
constexpr Property kSampledXOffset{0x3206, "010401050109000000"};
constexpr Property kSampledYOffset{0x3207, "01040105010a000000"};
constexpr Property kDisplayHeight{0x3208, "01040105010b000000"};
constexpr Property kDisplayWidth{0x3209, "01040105010c000000"};
constexpr Property kDisplayXOffset{0x320a, "01040105010d000000"};
constexpr Property kDisplayYOffset{0x320b, "01040105010e000000"};
constexpr Property kFrameLayout{0x320c, "010401030104000000"};
constexpr Property kVideoLineMap{0x320d, "020401030205000000"};
constexpr Property kAspectRatio{0x320e, "010401010101000000"};
constexpr Property kTransfer{0x3210, "020401020101010200"};
constexpr Property kFieldDominance{0x3212, "020401030106000000"};
constexpr Property kPrimaries{0x3219, "090401020101060100"};
constexpr Property kMatrix{0x321a, "020401020101030100"};
constexpr Property kComponentDepth{0x3301, "02040105030a000000"};
constexpr Property kHorizontalSubsampling{0x3302, "010401050105000000"};
constexpr Property kColourSiting{0x3303, "010401050106000000"};
constexpr Property kBlackLevel{0x3304, "010401050303000000"};
constexpr Property kWhiteLevel{0x3305, "010401050304000000"};
constexpr Property kColourRange{0x3306, "020401050305000000"};
constexpr Property kVerticalSubsampling{0x3308, "020401050110000000"};

constexpr Property kQuantisationBits{0x3d01, "040402030304000000"};
constexpr Property kLocked{0x3d02, "040402030104000000"};
constexpr Property kSoundRate{0x3d03, "050402030101010000"};
constexpr Property kChannelCount{0x3d07, "050402010104000000"};
constexpr Property kBytesPerSecond{0x3d09, "050402030305000000"};
constexpr Property kBlockAlign{0x3d0a, "050402030201000000"};

constexpr Property kCompanyName{0x3c01, "020520070102010000"};
constexpr Property kProductName{0x3c02, "020520070103010000"};
constexpr Property kVersionText{0x3c04, "020520070105010000"};
constexpr Property kProductId{0x3c05, "020520070107000000"};
constexpr Property kModificationDate{0x3c06, "020702011002030000"};
constexpr Property kGenerationId{0x3c09, "020520070101000000"};

// The labels for the codes of ColourTags, after their first seven bytes.
constexpr Named<int> kPrimariesLabels[] = {
    {"060401010103030000", 1}, {"0d0401010103040000", 9}, {"0d0401010103060000", 12}};
constexpr Named<int> kTransferLabels[] = {{"010401010101020000", 1},
                                          {"060401010101060000", 8},
                                          {"0d04010101010a0000", 16},
                                          {"0d04010101010b0000", 18}};
constexpr Named<int> kMatrixLabels[] = {
    {"010401010102020000", 1}, {"010401010102010000", 6}, {"0d0401010102060000", 9}};

std::string label(std::string_view end_hex) {
  return from_hex("060e2b34040101") + from_hex(end_hex);
}

std::string coding_label(const Codec& codec, const Layout& layout) {
  if (codec.is(kProRes))
    return label("0d040102020306") + number(codec.profile + 1, 1) + number(0, 1);
  return label(codec.is(kDnxHr) ? "0d0401020271" : "0a0401020271") +
         number(dnx::compression_id_for(codec, layout) - 1234, 1) + number(0, 2);
}

// The first line of each field, in the standard that has this height.
std::string line_map(const Layout& layout) {
  constexpr int kFirstLines[][3] = {{1080, 21, 584}, {720, 13, 0},   {608, 7, 320}, {576, 23, 336},
                                    {512, 7, 270},   {486, 21, 283}, {480, 20, 283}};
  for (const auto& [height, first, second] : kFirstLines) {
    if (height != layout.height) continue;
    return layout.interlaced() ? batch({number(first, 4), number(second, 4)})
                               : batch({number(2 * first, 4), number(0, 4)});
  }
  return batch({number(0, 4), number(0, 4)});
}

Ratio picture_aspect(const OutputFormat& format) {
  std::int64_t wide = std::int64_t{format.layout.width} * format.pixel_aspect.num;
  std::int64_t high = std::int64_t{format.layout.height} * format.pixel_aspect.den;
  const std::int64_t divisor = std::gcd(wide, high);
  for (wide /= divisor, high /= divisor; std::max(wide, high) > INT32_MAX; high /= 2) wide /= 2;
  return {static_cast<int>(wide), static_cast<int>(high)};
}

}  // namespace

Items picture_items(const OutputFormat& format) {
  enum FrameLayout { kFullFrame = 0, kSeparateFields = 1, kMixedFields = 3 };
  const Codec& codec = *format.codec;
  const Layout& layout = format.layout;
  // DNxHR codes both fields as one picture. For the others, heights are those of a field.
  const FrameLayout frame_layout = !layout.interlaced() ? kFullFrame
                                   : codec.is(kDnxHr)   ? kMixedFields
                                                        : kSeparateFields;
  const std::string width = number(layout.width, 4);
  const std::string height =
      number(frame_layout == kSeparateFields ? (layout.height + 1) / 2 : layout.height, 4);
  const std::string zero = number(0, 4);
  const int step = 1 << (codec.depth - 8);
  constexpr int kCoSited = 0;

  Items items{
      {kCoding, coding_label(codec, layout)},
      {kFrameLayout, number(frame_layout, 1)},
      {kStoredWidth, width},
      {kStoredHeight, height},
      {kSampledWidth, width},
      {kSampledHeight, height},
      {kSampledXOffset, zero},
      {kSampledYOffset, zero},
      {kDisplayWidth, width},
      {kDisplayHeight, height},
      {kDisplayXOffset, zero},
      {kDisplayYOffset, zero},
      {kVideoLineMap, line_map(layout)},
      {kAspectRatio, rational(picture_aspect(format))},
      {kComponentDepth, number(codec.depth, 4)},
      {kHorizontalSubsampling, number(codec.sampling == Codec::Sampling::Ycc444 ? 1 : 2, 4)},
      {kVerticalSubsampling, number(1, 4)},
      {kColourSiting, number(kCoSited, 1)},
      {kBlackLevel, number(16 * step, 4)},
      {kWhiteLevel, number(235 * step, 4)},
      {kColourRange, number(224 * step + 1, 4)}};
  if (layout.interlaced())
    items.push_back({kFieldDominance, number(layout.fields == FieldOrder::TopFirst ? 1 : 2, 1)});
  for (const auto& [property, end] :
       {std::pair(kPrimaries, id_of(kPrimariesLabels, format.tags.primaries)),
        {kTransfer, id_of(kTransferLabels, format.tags.transfer)},
        {kMatrix, id_of(kMatrixLabels, format.tags.matrix)}}) {
    if (!end.empty()) items.push_back({property, label(end)});
  }
  return items;
}

Items mono_sound_items(int sample_rate, int sample_bytes) {
  return {{kSoundRate, rational({sample_rate, 1})},
          {kLocked, number(1, 1)},
          {kChannelCount, number(1, 4)},
          {kQuantisationBits, number(8 * sample_bytes, 4)},
          {kBlockAlign, number(sample_bytes, 2)},
          {kBytesPerSecond, number(sample_rate * sample_bytes, 4)}};
}

Items identification_items(const std::string& generation, const std::string& creation_time) {
  return {{kGenerationId, generation},     {kCompanyName, text("rushes")},
          {kProductName, text("rushes")},  {kVersionText, text(program_version())},
          {kProductId, id_from("rushes")}, {kModificationDate, timestamp(creation_time)}};
}

}  // namespace rushes::mxf
