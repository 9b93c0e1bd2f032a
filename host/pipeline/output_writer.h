#pragma once

#include <functional>

#include "host/frame/frames.h"
#include "host/plan/route.h"
#include "io/libav/video_encoder.h"
#include "io/output/writer.h"

namespace rushes {

// Numbers an output's frames and writes them, on one thread. A codec that takes its frames in
// order is encoded here.
class OutputWriter {
 public:
  using Opener = std::function<std::unique_ptr<Writer>(const StreamParameters&)>;

  // `open` is called once, when the encoder has described its stream. A `live` encoder holds no
  // frame back.
  OutputWriter(const VideoFormat& format, Implementation encoder, const Opener& open,
               bool live = false);

  void write_frame(const OutputFrame& frame);
  // In place of write_frame(), it leaves the frame before on the screen. MXF cannot do that.
  void skip_frame() { ++frames_; }
  void write_sound(int track, const Samples& samples) { writer_->write_sound(track, samples); }
  // As Writer::finish describes.
  void finish(const Record& record);

 private:
  void write_ready_frames();

  std::unique_ptr<LibavEncoder> queued_encoder_;
  std::unique_ptr<Writer> writer_;
  FrameNumber frames_ = 0;
};

// Returns an encoder for a worker, or null if the codec takes its frames in order.
std::unique_ptr<FrameEncoder> open_frame_encoder(const VideoFormat& format,
                                                 Implementation implementation);

}  // namespace rushes
