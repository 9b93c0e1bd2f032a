#pragma once

#include <functional>
#include <string>
#include <vector>

#include "host/base/bytes.h"
#include "host/frame/picture.h"

namespace rushes {

// A decoder that is fast only with several frames at once. It follows one stream, in order and on
// one thread. It conceals nothing: libavcodec gets each frame that it declines or fails.
class BatchDecoder {
 public:
  // Returns a picture for each frame, which is empty if it failed. Batches may run on any threads.
  using Batch = std::function<std::vector<Picture>(BufferPool& pool)>;

  virtual ~BatchDecoder() = default;

  // Adds the stream's next packet, which may be any bytes, to the batch. If it declines, it returns
  // why, in words that follow "since".
  virtual std::string add(const Packet& packet) = 0;

  virtual bool is_full() const = 0;
  // Also starts a new one.
  virtual Batch take_batch() = 0;

  // Returns why libavcodec would be faster for frames like the last one added, or nothing.
  virtual std::string drawback() const = 0;

  // Returns what another decoder needs in front of the last packet, to start there.
  virtual std::string stream_headers() const = 0;
};

}  // namespace rushes
