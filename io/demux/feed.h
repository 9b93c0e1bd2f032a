#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace rushes {

class Demuxer;
class FeedBytes;

// "-", or an SRT, UDP or RTSP URL.
bool is_feed_address(const std::string& input);
// Without a password or parameters, so that it can be logged.
std::string shown_address(const std::string& address);

// Whether a feed that has ended may be there again: SRT and RTSP.
bool can_reconnect(const std::string& address);

struct FeedAddress {
  std::string url;
  // SRT's passphrase or RTSP's password, if the URL does not hold it.
  std::string secret;
  // If set, this is read, and no new connection is made.
  std::shared_ptr<FeedBytes> rest;
};

// A live feed, received on a thread of its own so that the sender never waits for a conversion.
// Times are in seconds on the feed's clock. Thread-safe.
class Feed {
 public:
  struct Status {
    // Pictures that were thrown away still coded.
    std::int64_t dropped = 0;
    bool dropped_sound = false;
    int clock_jumps = 0;
    // How far behind real time a pipe's sender has been made to fall.
    double held_back_seconds = 0;
    // The time of the last picture to arrive.
    double latest_picture = 0;
    bool ended = false;
    // It was ended from this side, while it was still flowing.
    bool cut = false;
  };

  enum class Tap {
    Preview,  // the first pictures, which stay to be read again
    Pictures,
    Sound,
  };

  // Waits for the feed to start. It ends when the sender closes it, or when `should_end`. Throws an
  // Error.
  Feed(const FeedAddress& address, double latency_seconds, std::function<bool()> should_end);
  ~Feed();

  // The feed must outlive it.
  std::unique_ptr<Demuxer> tap(Tap tap);

  // From now on pictures can be late, and only these streams' sound is kept.
  void start(const std::vector<int>& sound_streams);

  // Ends the feed from this side.
  void close();

  // Whether decoded pictures should go unconverted for now, to catch up.
  bool wants_frames_skipped();
  // Whether all the sound up to this time has arrived, or ever will.
  bool has_sound_until(double time) const;
  // How long ago the picture for this time arrived. Ask in rising order.
  double age_of_picture(double time);
  Status status() const;
  // For a feed that has ended because its codecs changed: what follows, for another Feed to read.
  std::shared_ptr<FeedBytes> rest() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace rushes
