// Intra H.264 as the reader sees it.

#include <algorithm>
#include <utility>

#include "host/codec/h264/batch.h"
#include "host/codec/h264/format/stream.h"
#include "host/codec/native_codec.h"

namespace rushes::h264 {
namespace {

class Decoder : public BatchDecoder {
 public:
  Decoder(const Layout& layout, ByteSpan extradata) : layout_(layout) {
    parser_.read_extradata(extradata);
  }

  std::string add(const Packet& packet) override {
    try {
      Frame frame{packet, parser_.read_frame({packet.data, packet.size})};
      const SequenceSet& sequence = *frame.slices.front().picture->sequence;
      require(sequence.width == layout_.width && sequence.height == layout_.height &&
                  sequence.shape.depth == layout_.depth && layout_.chroma_shift_x == 1 &&
                  sequence.shape.is_422 == (layout_.chroma_shift_y == 0) &&
                  (frames_.empty() || frame.shape() == frames_.front().shape()),
              "its size or sampling changes");
      frames_.push_back(std::move(frame));
      return {};
    } catch (const Obstacle& obstacle) {
      return obstacle.what();
    }
  }

  bool is_full() const override { return fills_lanes(frames_); }

  Batch take_batch() override {
    return [frames = std::exchange(frames_, {}), layout = layout_](BufferPool& pool) mutable {
      return decode_batch(frames, layout, pool);
    };
  }

  std::string drawback() const override { return drawback_of(frames_.back()); }

  std::string stream_headers() const override { return parser_.parameter_sets(); }

 private:
  Layout layout_;
  StreamParser parser_;
  std::vector<Frame> frames_;
};

std::unique_ptr<BatchDecoder> open_decoder(const Layout& layout, ByteSpan extradata) {
  return std::make_unique<Decoder>(layout, extradata);
}

}  // namespace

const NativeCodec& native_codec() {
  static constexpr NativeCodec kCodec{.id = "h264", .open_batch_decoder = open_decoder};
  return kCodec;
}

}  // namespace rushes::h264
