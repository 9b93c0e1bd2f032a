// DNxHD and DNxHR as the pipeline sees them.

#include "host/codec/dnx/decoder.h"
#include "host/codec/dnx/encoder.h"
#include "host/codec/dnx/format/profiles.h"
#include "host/codec/native_codec.h"

namespace rushes::dnx {
namespace {

Layout input_layout(const Codec& codec, const Layout& wanted) {
  check_encodable(codec, wanted);
  Layout layout = wanted;
  layout.depth = kEncoderDepth;
  return layout;
}

std::size_t frame_bytes(const VideoFormat& format) { return EncodingPlan(format).frame_bytes(); }

// libavformat reads the rest from the first frame's header. To it, all DNxHD is profile 0.
StreamParameters describe_stream(const VideoFormat& format) {
  return {.profile = format.codec->is(kDnxHr) ? format.codec->profile + 1 : 0,
          .bits_per_raw_sample = format.codec->depth};
}

std::unique_ptr<FrameEncoder> open_encoder(const VideoFormat& format) {
  return std::make_unique<Encoder>(format);
}

// It leaves to libavcodec what no sample has shown: RGB, 12-bit 4:4:4, and the thin rasters.
bool takes(const SourceStream& source) {
  const Layout& layout = source.layout;
  const bool may_be_thin = layout.depth == 8 && ((layout.width == 1440 && layout.height == 1080) ||
                                                 (layout.width == 960 && layout.height == 720));
  return !layout.rgb && !may_be_thin && (layout.chroma_shift_x == 1 || layout.depth == 10);
}

std::unique_ptr<FrameDecoder> open_decoder(const SourceStream& source) {
  return std::make_unique<Decoder>(source.layout.fields);
}

}  // namespace

const NativeCodec& native_codec() {
  static constexpr NativeCodec kCodec{
      .id = "dnxhd",
      .encoder = {{input_layout, describe_stream, frame_bytes, open_encoder}},
      .decoder = {{.takes = takes, .open = open_decoder, .least_depth = 10}}};
  return kCodec;
}

}  // namespace rushes::dnx
