#pragma once

#include <functional>

#include "io/framing/program_map.h"
#include "io/libav/libav.h"

namespace rushes {

// The bytes of standard input or of a socket. They end where the feed's codecs change, and can then
// go on to another reader.
class FeedBytes {
 public:
  FeedBytes() = default;
  FeedBytes(const FeedBytes&) = delete;
  FeedBytes& operator=(const FeedBytes&) = delete;
  ~FeedBytes() { avio_closep(&socket_); }

  // Without this, standard input is read. Returns libavformat's status.
  int connect(const std::string& url, AVDictionary** options);
  // `is_interrupted` is asked often while the reader waits.
  void start_reading(std::function<bool()> is_interrupted);
  bool ended_at_a_change() const { return splitter_.has_ended(); }

  // For libav::open_bytes.
  static int read(void* self, std::uint8_t* into, int size);

 private:
  int receive(std::uint8_t* into, int size);

  AVIOContext* socket_ = nullptr;
  std::function<bool()> is_interrupted_;
  ProgramSplitter splitter_;
};

}  // namespace rushes
