#pragma once

#include "host/frame/surface.h"
#include "io/libav/libav.h"

namespace rushes {

// Returns why this libavcodec would not offer such a stream to NVDEC, or an empty string.
std::string libav_nvdec_obstacle(std::string_view codec, const Layout& layout);

// Runs one of libavcodec's decoders on NVDEC. Nothing falls back to software from here: every
// failure becomes an NvdecFault, so that a clip never mixes the two.
class NvdecSession {
 public:
  // The decoder is not yet open. Its get_format must call choose_format().
  NvdecSession(AVCodecContext& decoder, std::shared_ptr<SurfaceCopier> copier);

  AVPixelFormat choose_format(const AVCodecContext& decoder, const AVPixelFormat* offered);

  // libavcodec goes on after many of the driver's errors, and only logs them.
  void note_error(std::string_view message);
  // Throws if there has been one.
  void check() const;

  // Returns a picture on the device, and releases the frame's surface. The decoder has few, and
  // gives empty frames once they run out.
  Picture take(libav::Unique<AVFrame> frame);

 private:
  std::shared_ptr<SurfaceCopier> copier_;
  AVPixelFormat format_ = AV_PIX_FMT_NONE;
  std::string error_;
  bool is_refused_ = false;
  bool has_decoded_ = false;
};

}  // namespace rushes
