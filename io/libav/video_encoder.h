#pragma once

#include <memory>
#include <vector>

#include "io/clip/output_format.h"

struct AVCodecContext;
struct AVPacket;

namespace rushes {

// Whether each frame is coded by itself, so that any thread's encoder can take it.
inline bool codes_frames_alone(const Codec& codec) {
  return codec.family != Codec::Family::H264 && codec.family != Codec::Family::Hevc;
}

// Throws an Error with the way out if the codec cannot hold such a picture.
void check_encodable(const Codec& codec, const Layout& layout);

// libavcodec's encoder for an output. One per thread.
class VideoEncoder {
 public:
  // A `live` encoder holds no frame back.
  explicit VideoEncoder(const OutputFormat& format, bool live = false);
  ~VideoEncoder();

  // For a codec that codes frames alone. ProRes leaves the matte to the caller.
  Packet encode(const Picture& picture, const Picture& matte = {});

  // For any codec. Null ends the stream, and receive() is false when no packet is ready.
  void send(const Picture* picture, const Picture& matte = {});
  bool receive(AVPacket& packet);
  // Leaves a frame's time empty.
  void skip();

  const AVCodecContext& context() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace rushes
