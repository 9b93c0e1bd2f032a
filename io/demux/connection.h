#pragma once

#include <functional>
#include <map>

#include "host/base/stopwatch.h"
#include "io/demux/demuxer.h"
#include "io/demux/feed.h"
#include "io/demux/feed_bytes.h"

namespace rushes {

// The one source that the user named: standard input, or a stream URL. Nothing in the bytes that
// arrive can make it open a file or another kind of connection.
class Connection final : public Demuxer {
 public:
  // Waits for the feed's headers, or until `should_end`, which is asked often.
  // Throws an Error.
  Connection(const FeedAddress& address, std::function<bool()> should_end);
  ~Connection() override;

  bool is_live() const override { return true; }

  // Timestamps run straight on where the sender's clock jumps, as it does on a restart.
  bool read(AVPacket& packet) override;

  // Whether it was ended from this side while it was still flowing.
  bool was_cut() const { return cut_; }
  // As Feed::rest().
  std::shared_ptr<FeedBytes> rest() const {
    return source_ && source_->ended_at_a_change() ? source_ : nullptr;
  }
  int clock_jumps() const { return clock_jumps_; }

 private:
  // In seconds.
  struct Clock {
    double offset = 0;
    double next = -1e18;
    double last = -1e18;
  };

  static int is_interrupted(void* self);
  int open(const FeedAddress& address);
  void close_clock_jump(AVPacket& packet);

  std::function<bool()> should_end_;
  std::string name_;
  // RTSP has neither.
  std::shared_ptr<FeedBytes> source_;
  libav::Unique<AVIOContext> bytes_;

  Stopwatch since_packet_;
  bool said_silent_ = false;
  bool cut_ = false;
  // Some formats show where a packet ends only by the start of the next.
  bool holds_a_packet_back_ = false;

  std::map<int, Clock> clocks_;
  // The latest offset of any stream, and the furthest that any has got.
  std::optional<Clock> leader_;
  int clock_jumps_ = 0;
};

}  // namespace rushes
