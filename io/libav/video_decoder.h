#pragma once

#include <functional>
#include <mutex>
#include <optional>
#include <set>

#include "host/frame/frames.h"
#include "io/libav/nvdec.h"

namespace rushes {

// libavcodec's decoder for a stream, writing straight into a pool, and watched for damage.
class VideoDecoder {
 public:
  struct Frame {
    libav::Unique<AVFrame> frame;  // null at the end of the stream
    bool damaged = false;
  };

  // For `threads`: all cores, but only within a frame, so that the first comes out soonest.
  static constexpr int kOneFrameQuickly = 0;

  // A `live` decoder holds back as few frames as it can. With `nvdec`, the GPU decodes.
  VideoDecoder(const AVStream& stream, int threads, BufferPool pool, bool live = false,
               std::shared_ptr<SurfaceCopier> nvdec = nullptr);
  VideoDecoder(const VideoDecoder&) = delete;
  VideoDecoder& operator=(const VideoDecoder&) = delete;
  ~VideoDecoder() = default;

  // Leaves out the deblocking, for pictures that are only to be measured.
  void hurry() { context_->skip_loop_filter = AVDISCARD_ALL; }

  // Returns the next packet, which need live only until the next call, or null at the end.
  using PacketSource = std::function<const AVPacket*()>;

  // Returns the next frame in the order of showing, taking as many packets as that needs.
  Frame decode_next(const PacketSource& next_packet);
  // Each frame must be given to this before the next is decoded.
  DecodedPicture take_picture(libav::Unique<AVFrame> frame);

  // Whether any packet has failed. It may have left no frame to mark.
  bool troubled() const { return troubled_; }
  // For the frames before the first that is wanted, which may lack their references.
  void forget_trouble() { troubled_ = false; }
  const AVCodecContext& context() const { return *context_; }

 private:
  static int allocate(AVCodecContext* context, AVFrame* frame, int flags);
  void suspect(std::int64_t timestamp);
  void note(int status);
  void send(const AVPacket* packet);
  Frame receive();

  const AVCodecParameters& parameters_;
  BufferPool pool_;
  bool troubled_ = false;
  bool flushed_ = false;
  // A damaged picture spoils those predicted from it, up to the next key frame.
  bool spoilt_ = false;
  std::mutex mutex_;
  std::set<std::int64_t> suspects_;
  std::optional<NvdecSession> nvdec_;
  libav::ErrorListener listener_;
  libav::Unique<AVCodecContext> context_;  // last, so that its threads end first
};

}  // namespace rushes
