// Every sample must be libavcodec's, from the reference and from the lanes on each instruction set.

#include "tests/reference/h264/decoder.h"

#include <gtest/gtest.h>

#include "host/codec/h264/format/stream.h"
#include "host/codec/native_codec.h"
#include "host/cpu/targets.h"
#include "host/frame/footage.h"
#include "tests/reference/h264/judge.h"
#include "tests/reference/h264/random_stream.h"

namespace rushes::h264::reference {
namespace {

void expect_all_agree(const Stream& stream, Coverage* coverage = nullptr) {
  const std::vector<Picture> expected = decode_with_libav(stream);
  ASSERT_EQ(expected.size(), stream.size());
  StreamParser parser;
  for (std::size_t i = 0; i < stream.size(); ++i) {
    EXPECT_EQ(first_difference(decode_frame(parser.read_frame(stream[i]), coverage), expected[i]),
              "")
        << "the reference, frame " << i;
  }
  for (const cpu::Target& target : cpu::targets()) {
    if (!target.supported) continue;
    cpu::restrict_to_target(target.bit);
    const std::vector<Picture> found = decode_in_lanes(stream, expected.front().layout);
    for (std::size_t i = 0; i < stream.size(); ++i)
      EXPECT_EQ(first_difference(found[i], expected[i]), "") << target.name << ", frame " << i;
  }
  cpu::restrict_to_target(0);
}

// The counts are those of the standard's tables and ranges.
TEST(H264, RandomStreamsReachEveryCodeModeAndContext) {
  Random random(1);
  Coverage coverage;
  for (int round = 0; round < 120 && !HasFailure(); ++round) {
    const Shape shape{1 + round % 11, 1 + random.below(9), round % 3 == 0 ? 8 : 10, round % 4 != 0};
    SCOPED_TRACE(round);
    expect_all_agree(random_stream(shape, 1 + round % 7 * 2, random), &coverage);
  }
  const std::map<std::string_view, std::size_t> all{{"QP'Y", 64},
                                                    {"coder and coded_block_pattern", 2 * 48},
                                                    {"coder and mb_type", 2 * 26},
                                                    {"coeff_token", 4 * 62 + 14 + 30},
                                                    // Contexts 70 to 72 are for fields.
                                                    {"context and bin", 2 * (8 + 216 - 3 + 37)},
                                                    {"disable_deblocking_filter_idc", 3},
                                                    {"length of an escape", 9},
                                                    {"level_prefix and suffixLength", 17 * 7},
                                                    {"run_before", 2 + 3 + 4 + 5 + 6 + 7 + 15},
                                                    {"sampling and intra_chroma_pred_mode", 2 * 4},
                                                    {"size, block and mode", (16 + 4) * 9},
                                                    {"state and range", 63 * 4},
                                                    {"state before an LPS", 63},
                                                    {"total_zeros", 135 + 9 + 35}};
  for (const auto& [kind, count] : all) EXPECT_EQ(coverage[kind].size(), count) << kind;
}

// The lower half of each picture after the first is noise, so that lanes differ in their work.
std::vector<Picture> h264_footage(const Layout& layout, int count) {
  const SyntheticFootage footage(layout);
  Random random(2);
  std::vector<Picture> pictures;
  for (int number = 0; number < count; ++number) {
    const Picture& picture = pictures.emplace_back(footage.frame(number));
    for (int plane = 0; plane < kPlanes && number > 0; ++plane) {
      for (int y = layout.plane_height(plane) / 2; y < layout.plane_height(plane); ++y) {
        for (int x = 0; x < layout.plane_width(plane); ++x)
          picture.set_sample(plane, x, y, random.below(layout.max_code() / number));
      }
    }
  }
  return pictures;
}

TEST(H264, StreamsOfX264) {
  for (const int depth : {10, 8}) {
    for (const int shift : {0, 1}) {
      const auto pictures = h264_footage({.width = 202,
                                          .height = 138,
                                          .depth = depth,
                                          .chroma_shift_x = 1,
                                          .chroma_shift_y = shift},
                                         3);
      for (const std::string settings :
           {"slices=4:8x8dct=0:no-deblock=1:qp=30", "slices=8:qp=1:psy=0:subme=9",
            "slices=3:qp=63:deblock=6,6",
            "slice-max-mbs=37:cqm=jvt:crf=20:deblock=2,-1:chroma-qp-offset=3",
            "slices=9:crf=12:chroma-qp-offset=-12"}) {
        for (const std::string coder : {":cabac=0", ":cabac=1"}) {
          SCOPED_TRACE(testing::Message()
                       << depth << " bits, shift " << shift << ", " << settings << coder);
          const Stream stream = encode_with_x264(pictures, settings + coder);
          if (stream.empty()) GTEST_SKIP() << "libavcodec has no x264 of this depth";
          expect_all_agree(stream);
        }
      }
    }
  }
}

std::string objection_to(const std::vector<Picture>& pictures, const std::string& settings) {
  const Stream stream = encode_with_x264(pictures, settings);
  if (stream.empty()) return "no x264";
  const auto decoder = open_batch_decoder("h264", pictures.front().layout, {});
  const std::string obstacle = decoder->add({nullptr, stream[0].data(), stream[0].size()});
  return obstacle.empty() ? decoder->drawback() : obstacle;
}

TEST(H264, SaysWhyItIsNotUsed) {
  const auto pictures = h264_footage({.width = 320, .height = 256, .chroma_shift_x = 1}, 1);
  const std::string best = objection_to(pictures, "slices=8:qp=20");
  if (best == "no x264" || best.starts_with("this processor")) GTEST_SKIP() << best;
  EXPECT_EQ(best, "");
  EXPECT_EQ(objection_to(pictures, "slices=1:qp=20"), "its frames have too few slices");
  EXPECT_EQ(objection_to(pictures, "slice-max-mbs=3:qp=20"),
            "its slices are too unequal or too small");
  EXPECT_EQ(objection_to(pictures, "slices=8:keyint=10"), "it is long-GOP");
  EXPECT_EQ(objection_to(pictures, "slices=8:interlaced=1"), "it is coded as fields");
  EXPECT_EQ(objection_to(pictures, "slices=8:qp=0"), "it is lossless");
}

// libavcodec loses such a frame, and that must be reported.
TEST(H264, DeclinesASequenceSetThatIsCutShort) {
  const auto pictures = h264_footage({.width = 64, .height = 64, .chroma_shift_x = 1}, 1);
  Stream stream = encode_with_x264(pictures, "slices=4");
  if (stream.empty()) GTEST_SKIP() << "libavcodec has no x264 of this depth";
  ASSERT_NE(decode_in_lanes(stream, pictures[0].layout)[0].owner, nullptr);
  const ByteSpan set = split_into_units(stream[0], 0).front();
  const auto end = stream[0].begin() + (set.data() + set.size() - stream[0].data());
  stream[0].erase(end - 2, end);
  EXPECT_EQ(decode_in_lanes(stream, pictures[0].layout)[0].owner, nullptr);
}

TEST(H264, ADamagedFrameFailsAloneInItsBatch) {
  Random random(3);
  Stream stream = random_stream({6, 6, 10, true}, 3, random);
  const std::vector<Picture> expected = decode_with_libav(stream);
  stream[1].resize(stream[1].size() - 3);
  const std::vector<Picture> found = decode_in_lanes(stream, expected[0].layout);
  EXPECT_EQ(first_difference(found[0], expected[0]), "");
  EXPECT_EQ(found[1].owner, nullptr);
  EXPECT_EQ(first_difference(found[2], expected[2]), "");
}

}  // namespace
}  // namespace rushes::h264::reference
