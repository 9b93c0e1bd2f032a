#pragma once

#include <deque>
#include <future>
#include <optional>
#include <set>

#include "host/codec/batch_decoder.h"
#include "host/frame/frames.h"
#include "io/clip/clip_info.h"
#include "io/libav/video_decoder.h"
#include "io/source/video_reader.h"

namespace rushes {

// Turns a stream's packets into pictures. It uses rushes' batch decoder if asked to, and libavcodec
// for every frame that the other declines or fails.
class StreamDecoder {
 public:
  struct Frame {
    DecodedPicture data;
    std::int64_t timestamp = AV_NOPTS_VALUE;
    bool damaged = false;
    // For a picture that is one field, it says which.
    FieldOrder field = FieldOrder::Progressive;
  };

  // Returns null at the end.
  using PacketSource = std::function<libav::Unique<AVPacket>()>;

  StreamDecoder(const ClipInfo& clip, const AVStream& stream, VideoReader::Options options,
                bool is_live, PacketSource read);

  // Returns nullopt at the end.
  std::optional<Frame> next();

  // Whether any packet has failed. It may have left no frame to mark.
  bool troubled() const { return troubled_; }
  // For the frames before the first that is wanted, which may lack their references.
  void forget_trouble();

 private:
  struct Running {
    std::future<std::vector<Picture>> result;
    std::vector<Picture> pictures;
  };

  struct Entry {
    std::shared_ptr<AVPacket> packet;
    std::string stream_headers;
    // Only one of these two is set, and neither once the batch decoder has been given up.
    std::shared_ptr<Running> batch;
    std::string obstacle;
    std::size_t place_in_batch = 0;
  };

  std::optional<Frame> next_picture();
  std::int64_t time_of(const AVFrame& frame);
  bool read_ahead();
  void read_batch();
  Picture* next_native_picture();
  void take_entry();
  void open_libav();
  const AVPacket* next_for_libav();

  const ClipInfo& clip_;
  const AVStream& stream_;
  VideoReader::Options options_;
  bool is_live_;
  PacketSource read_;
  bool has_ended_ = false;
  bool troubled_ = false;
  std::unique_ptr<BatchDecoder> native_;
  std::deque<Entry> ahead_;
  int batches_ahead_ = 0;
  Entry taken_;
  int failures_in_a_row_ = 0;
  std::optional<VideoDecoder> libav_;
  libav::Unique<AVPacket> primer_;
  // If the container lacks presentation times, these are the times that no frame has yet taken,
  // and those of the packets whose frames have yet to come.
  std::set<std::int64_t> unused_times_;
  std::set<std::int64_t> unshown_packets_;
};

// For a clip that lacks presentation times, gives a packet one by which its frame can be known.
void stamp_in_order_of_decoding(AVPacket& packet, const ClipInfo& clip);

// Asks the batch decoder of a stream's codec about its first packet.
BatchVerdict judge_batch_decoding(const AVStream& stream, const Layout& layout,
                                  const AVPacket& first);

}  // namespace rushes
