#pragma once

#include <functional>

#include "io/libav/libav.h"

namespace rushes {

// Returns null if the stream cannot be decoded.
libav::Unique<AVCodecContext> open_sound_decoder(const AVStream& stream);

bool is_lossless(AVCodecID codec);

// Decodes a track so that its later samples can be had without decoding the earlier ones.
//
// AAC and AC-3 fill in bands with noise from a generator that runs on from the first packet. So
// every few hundred packets a fresh decoder takes over, which has heard only the last few.
class SoundDecoder {
 public:
  // `stream` must outlive it.
  explicit SoundDecoder(const AVStream& stream);

  // Null if the stream cannot be decoded.
  const AVCodecContext* context() const { return context_.get(); }

  // Calls `take` with each frame. A null packet ends the track. Returns false if anything failed.
  bool decode(const AVPacket* packet, const std::function<void(AVFrame&)>& take);

  // Says that the next `count` packets are not wanted. Some of them may then be passed, and are
  // taken to be as long as the last.
  void plan_to_pass(std::int64_t count);
  bool may_pass(const AVPacket& packet) const;
  void pass(const AVPacket& packet);
  // The same for a packet that is not even read.
  bool may_pass_unread() const;
  void pass_unread() { ++packets_; }

  bool is_passing() const { return passes_until_ > 0; }
  std::int64_t packets() const { return packets_; }
  int samples_per_packet() const { return shape_.samples; }
  // Whether passing has gone wrong, so that the samples are not those that decoding would give.
  bool has_lost_its_way() const { return has_lost_its_way_; }

 private:
  struct Shape {
    int format = 0;
    int sample_rate = 0;
    int channels = 0;
    int samples = 0;

    bool operator==(const Shape&) const = default;
  };

  static Shape shape_of(const AVFrame& frame);
  bool takes_turns() const;
  void prime_successor(const AVPacket& packet);

  const AVStream& stream_;
  libav::Unique<AVCodecContext> context_;
  libav::Unique<AVCodecContext> successor_;
  // These two are of the last packet that was decoded.
  Shape shape_;
  std::int64_t duration_ = 0;
  std::int64_t packets_ = 0;
  // It is 0 once a packet from there on has been decoded.
  std::int64_t passes_until_ = 0;
  bool has_lost_its_way_ = false;
};

}  // namespace rushes
