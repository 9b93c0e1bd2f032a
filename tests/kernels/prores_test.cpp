// The codec on each back end. FFmpeg is the outside judge, in tests/cli/formats/test_prores.py.

#include <cmath>
#include <numbers>

#include "host/codec/prores/decoder.h"
#include "host/codec/prores/encoder.h"
#include "host/frame/difference.h"
#include "host/frame/footage.h"
#include "host/frame/noise.h"
#include "tests/host/codec/prores/frames.h"
#include "tests/kernels/harness.h"

namespace rushes {
namespace {

using enum FieldOrder;
using prores::EncodingPlan;

Layout input_layout(const EncodingPlan& plan) {
  Layout layout = plan.header.layout();
  layout.depth = prores::kEncoderDepth;
  return layout;
}

Picture copy(const Picture& picture, const Layout& layout) {
  Picture result = allocate_picture(layout);
  Description description = copy_of(picture.layout);
  description.output = layout;
  const Plan plan(description);
  cpu::BandRenderer(plan).render(picture, result);
  return result;
}

Picture decode_on_cpu(const Packet& packet, int lowres = 1) {
  prores::ParsedFrame frame;
  EXPECT_TRUE(prores::parse_frame({packet.data, packet.size}, frame));
  prores::Decoder decoder;
  decoder.start(frame, packet, lowres);
  return decoder.decode_all();
}

Packet encode_on_cpu(const EncodingPlan& plan, const Picture& picture) {
  BufferPool pool;
  return prores::Encoder(plan).encode(picture, pool);
}

class ProRes : public KernelTest {
 protected:
  Packet encode(const EncodingPlan& plan, const Picture& picture) {
    executor.set_encoding(codecs()[plan.profile], plan.header.width, plan.header.height,
                          plan.header.fields);
    return executor.encode(picture);
  }
};

// One macroblock, written out by hand from the format's description. In the first luma block the
// DC level is 3 and the level of the first horizontal frequency is -2; the others have a DC of 3.
TEST_P(ProRes, DecodesAFrameWrittenByHand) {
  const std::vector<std::uint8_t> luma = bits("100110 1000 1 1  1 01 1");
  const std::vector<std::uint8_t> chroma = bits("100000 1000");
  const Picture picture =
      executor.decode(padded(one_slice_frame(16, 16, 50, luma, chroma))).picture;
  constexpr double kStep = 4 * 50;
  for (int x = 0; x < 16; ++x) {
    const double wave =
        x < 8 ? -2 * kStep / 4 / std::numbers::sqrt2 * std::cos((2 * x + 1) * std::numbers::pi / 16)
              : 0;
    EXPECT_EQ(picture.sample(0, x, 3), std::round(512 + (3 * kStep / 8 + wave) / 4)) << x;
    EXPECT_EQ(picture.sample(0, x, 12), 531);
    EXPECT_EQ(picture.sample(2, x / 2, 12), 512);
  }
}

TEST_P(ProRes, EveryProfileAndShapeMatchesTheCpuCodec) {
  const std::pair<int, int> sizes[] = {{1, 2}, {17, 15}, {48, 34}, {250, 50}};
  for (int profile = 0; profile < 6; ++profile) {
    for (const auto& [width, height] : sizes) {
      const FieldOrder fields = static_cast<FieldOrder>((profile + width) % 3);
      SCOPED_TRACE(testing::Message() << "profile " << profile << ", " << width << "x" << height);
      const EncodingPlan plan({profile, width, height, fields});
      const Picture source = SyntheticFootage(input_layout(plan)).frame(profile);
      const Packet packet = encode(plan, source);
      const Picture expected = decode_on_cpu(packet);
      EXPECT_LE(packet.size, plan.overhead_bytes + plan.max_bytes);
      EXPECT_GT(difference(source, expected).psnr,
                std::max(44.0, difference(source, decode_on_cpu(encode_on_cpu(plan, source))).psnr -
                                   (plan.slices.size() <= 8 ? 3 : 1.5)));

      for (const int lowres : {1, 2, 4}) {
        const Executor::Decoded decoded = executor.decode(packet, lowres);
        EXPECT_EQ(decoded.damaged_slices, 0);
        EXPECT_LE(difference(decoded.picture, decode_on_cpu(packet, lowres)).largest, 1)
            << "1/" << lowres;
      }
    }
  }
}

TEST_P(ProRes, ReducedDecodingGivesTheMeanOfSmoothPictures) {
  const EncodingPlan plan({3, 64, 32});
  const Picture source = allocate_picture(input_layout(plan));
  const auto value = [](double x, double y) { return 4000 + 32 * x + 64 * y; };
  for (int i = 0; i < 3 * 64 * 32; ++i) {
    if (i % 64 < source.layout.plane_width(i / 2048))
      source.set_sample(i / 2048, i % 64, i / 64 % 32, value(i % 64, i / 64 % 32));
  }
  const Packet packet = encode(plan, source);
  for (const int lowres : {2, 4}) {
    const Picture small = executor.decode(packet, lowres).picture;
    const auto centre = [lowres](int i) { return (i + 0.5) * lowres - 0.5; };
    for (int i = 0; i < 8; ++i) {
      for (const int plane : {0, 2})
        EXPECT_NEAR(16 * small.sample(plane, i, 7 - i), value(centre(i), centre(7 - i)),
                    12 * lowres);
    }
  }
}

TEST_P(ProRes, KeepsItsRateOnNoiseAndSpendsLittleOnAFlatFrame) {
  constexpr int kBitsPerMacroblock[] = {300, 720, 1050, 1566, 2350, 3525};
  for (int profile = 0; profile < 6; ++profile) {
    const EncodingPlan plan({profile, 256, 96});
    const double nominal = kBitsPerMacroblock[profile] * 16 * 6 / 8.0;
    const Picture picture = allocate_picture(input_layout(plan));
    fill_with_noise(picture, profile);
    EXPECT_NEAR(encode(plan, picture).size / nominal, 1, 0.1) << profile;
    for (int plane = 0; plane < kPlanes; ++plane)
      std::memset(picture.planes[plane].data, 7, picture.planes[plane].stride_bytes * 96);
    EXPECT_LT(encode(plan, picture).size / nominal, 0.15) << profile;
  }
}

// Full-scale checks and bars make the longest codewords that an encoder can need.
TEST_P(ProRes, ExtremeLevelsSurviveAtTwelveBits) {
  const EncodingPlan plan({5, 128, 16});
  const Picture source = allocate_picture(input_layout(plan));
  for (int i = 0; i < 3 * 128 * 16; ++i) {
    const int x = i % 128;
    const int y = i / 128 % 16;
    const int pattern = x < 32 ? x / 8 + y / 8 : x < 48 ? x / 4 : x < 56 ? x + y : 0;
    source.set_sample(i / 2048, x, y, 4 * (x >= 64 ? 2001 + x / 8 : pattern % 2 == 0 ? 4 : 4091));
  }
  EXPECT_LE(difference(source, executor.decode(encode(plan, source)).picture).largest, 4);
}

TEST_P(ProRes, TenGenerationsLoseUnderADecibel) {
  for (const int profile : {0, 2, 3, 4}) {
    const EncodingPlan plan({profile, 256, 48});
    Picture source = SyntheticFootage(input_layout(plan)).frame(0);
    for (int i = 0; i < 256 * 48; ++i)
      source.set_sample(0, i % 256, i / 256,
                        std::round(2 * source.sample(0, i % 256, i / 256)) - 7200);
    Picture generation = source;
    double first = 0;
    for (int i = 0; i < 10; ++i) {
      Picture decoded = decode_on_cpu(encode(plan, generation));
      decoded.layout = plan.header.layout();
      generation = copy(decoded, source.layout);
      if (i == 0) first = difference(source, generation).psnr;
    }
    EXPECT_GT(difference(source, generation).psnr, first - 1) << profile;
  }
}

TEST_P(ProRes, ADamagedSliceIsPaintedOverAndTheRestUntouched) {
  const EncodingPlan plan({3, 256, 48});
  const Picture source = SyntheticFootage(input_layout(plan)).frame(0);
  const Packet sound = encode_on_cpu(plan, source);
  prores::ParsedFrame frame;
  prores::parse_frame({sound.data, sound.size}, frame);
  const Picture expected = decode_on_cpu(sound);

  // In the header, among the DC levels, and among the AC levels.
  for (const int where : {-6, 2, 200}) {
    std::vector<std::uint8_t> bytes(sound.data, sound.data + sound.size);
    std::fill_n(bytes.begin() + frame.slices[3].offset + where, 12, 0);
    const Executor::Decoded decoded = executor.decode(padded(bytes));
    EXPECT_EQ(decoded.damaged_slices, 1);
    for (int i = 0; i < 256 * 48; ++i) {
      const int x = i % 256;
      const int y = i / 256;
      const bool inside = x >= 128 && y / 16 == 1;
      const double blend = expected.sample(0, x, 15) +
                           (expected.sample(0, x, 32) - expected.sample(0, x, 15)) * (y - 15) / 17;
      ASSERT_NEAR(decoded.picture.sample(0, x, y), inside ? blend : expected.sample(0, x, y),
                  inside ? 2 : 1)
          << x << "," << y;
    }
  }
}

// Under emulation, ASan watches every access.
TEST_P(ProRes, SurvivesSeededDamage) {
  Random random(1);
  int concealed = 0;
  for (const int profile : {1, 4}) {
    const EncodingPlan plan({profile, 176, 40, profile == 1 ? TopFirst : Progressive});
    const Packet sound = encode_on_cpu(plan, SyntheticFootage(input_layout(plan)).frame(0));
    for (int round = 0; round < 150; ++round) {
      std::vector<std::uint8_t> bytes(sound.data, sound.data + sound.size);
      damage(bytes, random);
      // The low bytes of the size stay open to damage; a huge picture would only be slow.
      if (bytes.size() > 18) bytes[16] = bytes[18] = 0;
      concealed += executor.decode(padded(bytes), 1 << round % 3).damaged_slices > 0 ? 1 : 0;
    }
    EXPECT_LE(difference(executor.decode(sound).picture, decode_on_cpu(sound)).largest, 1)
        << "damage outlived its frame";
  }
  EXPECT_GT(concealed, 50);
}

INSTANTIATE_TEST_SUITE_P(Each, ProRes, testing::ValuesIn(Executor::names()), variant_name);

}  // namespace
}  // namespace rushes
