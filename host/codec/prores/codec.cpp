// ProRes as the pipeline sees it.

#include "host/codec/native_codec.h"
#include "host/codec/prores/alpha.h"
#include "host/codec/prores/decoder.h"
#include "host/codec/prores/encoder.h"

namespace rushes::prores {
namespace {

class ProResEncoder final : public FrameEncoder {
 public:
  explicit ProResEncoder(const VideoFormat& format) : plan_(plan_encoding(format)) {}

  Packet encode(const RowSource& rows, const Picture& /*matte*/, BufferPool& pool) override {
    return encoder_.encode(rows, pool);
  }

 private:
  EncodingPlan plan_;
  Encoder encoder_{plan_};
};

class ProResDecoder final : public FrameDecoder {
 public:
  std::optional<Header> start(const Packet& packet, int lowres) override {
    if (!parse_frame({packet.data, packet.size}, frame_)) return std::nullopt;
    packet_ = &packet;
    decoder_.start(frame_, packet, lowres);
    return Header{frame_.header.layout(), frame_.intact, frame_.intact};
  }

  Picture decode_matte(BufferPool& pool) override {
    return prores::decode_matte(frame_, *packet_, pool);
  }

  Picture decode_picture() override { return decoder_.decode_all(); }

  Planes decode_rows(int first, int step, int last, bool read_once) override {
    return read_once ? decoder_.decode_band(first, step) : decoder_.decode_rows(first, step, last);
  }

  SliceDamage damage() const override {
    return {decoder_.damaged_slices(), static_cast<int>(frame_.slices.size())};
  }

 private:
  const Packet* packet_ = nullptr;
  ParsedFrame frame_;
  Decoder decoder_;
};

Layout input_layout(const Codec& /*codec*/, const Layout& wanted) {
  Layout layout = wanted;
  layout.height = safe_height(wanted);
  layout.depth = kEncoderDepth;
  return layout;
}

StreamParameters describe_stream(const VideoFormat& format) {
  constexpr const char* kFourccs[] = {"apco", "apcs", "apcn", "apch", "ap4h", "ap4x"};
  return {.fourcc = kFourccs[format.codec->profile],
          .profile = format.codec->profile,
          .bits_per_raw_sample = format.codec->depth};
}

std::size_t frame_bytes(const VideoFormat& format) {
  const EncodingPlan plan = plan_encoding(format);
  return plan.target_bytes + plan.overhead_bytes;
}

std::unique_ptr<FrameEncoder> open_encoder(const VideoFormat& format) {
  return std::make_unique<ProResEncoder>(format);
}

bool takes(const SourceStream& /*source*/) { return true; }

std::unique_ptr<FrameDecoder> open_decoder(const SourceStream& /*source*/) {
  return std::make_unique<ProResDecoder>();
}

}  // namespace

const NativeCodec& native_codec() {
  static constexpr NativeCodec kCodec{
      .id = "prores",
      .encoder = {{input_layout, describe_stream, frame_bytes, open_encoder, with_matte}},
      .decoder = {{.takes = takes, .open = open_decoder, .max_lowres = 4}}};
  return kCodec;
}

}  // namespace rushes::prores
