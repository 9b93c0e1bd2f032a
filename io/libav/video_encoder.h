#pragma once

#include <memory>
#include <optional>

#include "host/codec/frame_codec.h"
#include "io/clip/output_format.h"

namespace rushes {

// libavcodec's encoder for an output. One thread uses it, in one of two ways: as a FrameEncoder if
// the codec is intra-only, or as a queue, by send() and receive().
class LibavEncoder final : public FrameEncoder {
 public:
  // x264's output depends on its thread count, so the count is fixed.
  static constexpr int kH264Threads = 4;

  // In frames, for H.264 and HEVC. A cut may add a key frame between them.
  static int key_frame_interval(Ratio rate, bool live) {
    return (live ? 1 : 2) * labels_per_second(rate);
  }

  // Returns the layout that it takes pictures in: `wanted`, but perhaps padded or at another depth.
  // Throws an Error with the way out if the codec cannot hold such a picture.
  static Layout input_layout(const Codec& codec, Layout wanted);

  // A `live` encoder holds no frame back.
  explicit LibavEncoder(const VideoFormat& format, bool live = false);
  ~LibavEncoder() override;

  StreamParameters describe_stream() const;

  // ProRes leaves the matte to the caller.
  Packet encode(const RowSource& rows, const Picture& matte, BufferPool& pool) override;
  Packet encode_picture(const Picture& picture, const Picture& matte, BufferPool& pool) override;

  // Frames' numbers must rise. After flush(), receive() gives the frames that are still held.
  void send(const Picture& picture, FrameNumber number, const Picture& matte = {});
  void flush();
  // Returns nullopt when no frame is ready.
  std::optional<OutputPacket> receive();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace rushes
