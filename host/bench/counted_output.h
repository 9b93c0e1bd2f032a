#pragma once

#include <algorithm>

#include "host/pipeline/output_writer.h"

namespace rushes {

// An output that is encoded, counted and thrown away.
class CountedOutput {
 public:
  CountedOutput(const VideoFormat& format, Implementation encoder)
      : rate_(format.rate), writer_(format, encoder, [this](const StreamParameters&) {
          return std::make_unique<Counter>(keys_, others_);
        }) {}

  void write_frame(const OutputFrame& frame) { writer_.write_frame(frame); }

  // Returns the bytes of a frame, on average. A short trial has more than its share of key frames.
  double finish() {
    writer_.finish({});
    const double key = keys_.bytes / std::max(keys_.frames, 1);
    if (others_.frames == 0) return key;
    const double other = others_.bytes / others_.frames;
    return other + (key - other) / (LibavEncoder::kSecondsBetweenKeyFrames * rate_.value());
  }

 private:
  struct Sum {
    double bytes = 0;
    int frames = 0;
  };

  class Counter final : public Writer {
   public:
    Counter(Sum& keys, Sum& others) : keys_(keys), others_(others) {}

    void write_frame(const OutputPacket& frame) override {
      Sum& sum = frame.is_key ? keys_ : others_;
      sum = {sum.bytes + static_cast<double>(frame.packet.size), sum.frames + 1};
    }
    void write_sound(int /*track*/, const Samples& /*samples*/) override {}
    void finish(const Record& /*record*/) override {}

   private:
    Sum& keys_;
    Sum& others_;
  };

  Ratio rate_;
  Sum keys_;
  Sum others_;
  OutputWriter writer_;
};

}  // namespace rushes
