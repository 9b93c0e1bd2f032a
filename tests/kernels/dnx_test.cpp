// The codec on each back end. FFmpeg is the outside judge, in tests/cli/formats/test_dnx.py.

#include "host/frame/difference.h"
#include "host/frame/footage.h"
#include "tests/host/codec/packets.h"
#include "tests/kernels/harness.h"

namespace rushes {
namespace {

constexpr int kHeaderBytes = 640;
constexpr int kTop = 16383;

template <class Value>
Picture painted(const Layout& layout, Value value) {
  Picture picture = allocate_picture(layout);
  for (int plane = 0; plane < kPlanes; ++plane) {
    for (int y = 0; y < layout.plane_height(plane); ++y) {
      for (int x = 0; x < layout.plane_width(plane); ++x)
        picture.set_sample(plane, x, y, value(plane, x, y));
    }
  }
  return picture;
}

Bytes bytes_of(const Packet& packet) { return {packet.data, packet.data + packet.size}; }

class Dnx : public KernelTest {
 protected:
  double psnr_of(const Packet& packet, const Picture& source) {
    const Executor::Decoded decoded = executor.decode(packet, 1, "dnxhd");
    EXPECT_EQ(decoded.damaged_slices, 0);
    EXPECT_EQ(read_big_endian(packet.data + packet.size - 4, 4), 0x600dc0deU);
    return difference(source, decoded.picture).psnr;
  }

  // Returns the PSNR, having checked it against the CPU encoder's.
  double round_trip(const Codec& codec, const Picture& source) {
    BufferPool pool;
    const Packet expected =
        find_native_encoder(codec)->open({&codec, source.layout})->encode_picture(source, {}, pool);
    const Packet packet = executor.encode(source);
    EXPECT_EQ(packet.size, expected.size);
    const double psnr = psnr_of(packet, source);
    EXPECT_GE(psnr, psnr_of(expected, source) - 0.2);
    return psnr;
  }
};

// These bytes were worked out by hand: a qscale of 1, a DC of -896, and then no change.
TEST_P(Dnx, CodesBlackAsTheFormatSays) {
  const Layout layout = executor.set_encoding(codec_named("dnxhr-lb"), 640, 480);
  const Packet packet = executor.encode(
      painted(layout, [](int plane, int, int) { return (plane == 0 ? 16 : 128) * 64; }));
  EXPECT_EQ(packet.size, 28672U);
  EXPECT_EQ(read_big_endian(packet.data + kHeaderBytes, 5), 0x002f87fa28U);
  const Picture decoded = executor.decode(packet, 1, "dnxhd").picture;
  EXPECT_EQ(decoded.sample(0, 639, 479), 16);
  EXPECT_EQ(decoded.sample(2, 100, 100), 128);
}

TEST_P(Dnx, EveryQualityAndShapeMatchesTheCpuEncoder) {
  for (const char* id : {"dnxhr-lb", "dnxhr-sq", "dnxhr-hq", "dnxhr-hqx", "dnxhr-444"}) {
    for (const auto& [width, height] : {std::pair(256, 120), {257, 121}, {266, 135}}) {
      SCOPED_TRACE(testing::Message() << id << ", " << width << "x" << height);
      const Layout layout = executor.set_encoding(codec_named(id), width, height);
      EXPECT_GT(round_trip(codec_named(id), SyntheticFootage(layout).frame(0)), 38);
    }
  }
}

TEST_P(Dnx, FieldsAreCodedApart) {
  const Layout layout =
      executor.set_encoding(codec_named("dnxhd-sq"), 1920, 1080, FieldOrder::BottomFirst);
  const Packet packet = executor.encode(
      painted(layout, [](int, int, int y) { return y % 2 == 0 ? 40 * 64 : 200 * 64; }));
  ASSERT_EQ(packet.size, 2 * 303104U);
  EXPECT_EQ(std::pair(packet.data[5], packet.data[303104 + 5]),
            (std::pair<std::uint8_t, std::uint8_t>(3, 2)));
  const Picture decoded = executor.decode(packet, 1, "dnxhd").picture;
  EXPECT_EQ(decoded.layout.fields, FieldOrder::BottomFirst);
  for (const int y : {0, 1, 540, 1078, 1079})
    EXPECT_EQ(decoded.sample(0, 1000, y), y % 2 == 0 ? 40 : 200);
}

TEST_P(Dnx, TheDearestPicturesFit) {
  Random random(3);
  const std::function<int(int, int, int)> pictures[] = {
      [&](int, int, int) { return random.below(2) * kTop; },
      [](int, int x, int y) { return (x + y) % 2 * kTop; },
      [](int, int x, int) { return (x + 1) / 2 % 2 * kTop; },
      // Each block is as far as it can be from the last of its plane.
      [](int plane, int x, int y) { return (plane == 0 ? x : y) / 8 % 2 * kTop; }};
  // The second size is rounded down the most, and has too few bits even for that last picture's DC.
  for (const auto& [width, height] : {std::pair(256, 120), {352, 320}}) {
    for (const char* id : {"dnxhr-lb", "dnxhr-hqx"}) {
      const Layout layout = executor.set_encoding(codec_named(id), width, height);
      for (const auto& picture : pictures)
        EXPECT_GT(round_trip(codec_named(id), painted(layout, picture)), 5.9) << id;
    }
  }
}

// Each thread has an encoder, and takes whichever frame is next.
TEST_P(Dnx, BytesDoNotDependOnEarlierFrames) {
  const Layout layout = executor.set_encoding(codec_named("dnxhr-lb"), 270, 130);
  const Picture picture = SyntheticFootage(layout).frame(0);
  const Bytes fresh = bytes_of(executor.encode(picture));
  Random random(4);
  executor.encode(painted(layout, [&](int, int, int) { return random.below(kTop); }));
  EXPECT_TRUE(bytes_of(executor.encode(picture)) == fresh);
}

TEST_P(Dnx, ADamagedRowIsCountedAndConcealed) {
  const Layout layout = executor.set_encoding(codec_named("dnxhr-hqx"), 256, 128);
  Bytes bytes = bytes_of(
      executor.encode(painted(layout, [](int, int, int y) { return 16 * (100 + 4 * y); })));
  const std::size_t third_row = kHeaderBytes + read_big_endian(&bytes[0x170 + 4 * 2], 4);
  std::fill_n(&bytes[third_row], 16, 0);
  const Executor::Decoded decoded = executor.decode(padded(bytes), 1, "dnxhd");
  EXPECT_EQ(decoded.damaged_slices, 1);
  for (int y = 0; y < 128; ++y)
    EXPECT_NEAR(decoded.picture.sample(0, 77, y), 100 + 4 * y, 1.01) << y;
}

INSTANTIATE_TEST_SUITE_P(Each, Dnx, testing::ValuesIn(Executor::names()), variant_name);

}  // namespace
}  // namespace rushes
