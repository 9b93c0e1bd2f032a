#include "io/demux/feed_bytes.h"

#include <poll.h>
#include <unistd.h>

namespace rushes {

int FeedBytes::connect(const std::string& url, AVDictionary** options) {
  const AVIOInterruptCB interrupt{
      [](void* self) { return static_cast<FeedBytes*>(self)->is_interrupted_() ? 1 : 0; }, this};
  return avio_open2(&socket_, url.c_str(), AVIO_FLAG_READ, &interrupt, options);
}

void FeedBytes::start_reading(std::function<bool()> is_interrupted) {
  is_interrupted_ = std::move(is_interrupted);
  if (splitter_.has_ended()) splitter_.go_on();
}

int FeedBytes::receive(std::uint8_t* into, int size) {
  constexpr int kPollMilliseconds = 100;
  if (socket_ != nullptr) {
    const int count = avio_read_partial(socket_, into, size);
    return count != 0 ? count : AVERROR_EOF;
  }
  while (!is_interrupted_()) {
    pollfd input{STDIN_FILENO, POLLIN};
    if (poll(&input, 1, kPollMilliseconds) <= 0) continue;
    const ssize_t count = ::read(STDIN_FILENO, into, size);
    if (count >= 0) return count > 0 ? static_cast<int>(count) : AVERROR_EOF;
    if (errno != EINTR && errno != EAGAIN) return AVERROR(errno);
  }
  return AVERROR_EOF;
}

int FeedBytes::read(void* self, std::uint8_t* into, int size) {
  auto& feed = *static_cast<FeedBytes*>(self);
  for (int status = 0;;) {
    if (const std::size_t count = feed.splitter_.take({into, into + size}))
      return static_cast<int>(count);
    if (status < 0) return status;
    if (feed.splitter_.has_ended()) return AVERROR_EOF;
    status = feed.receive(into, size);
    status < 0 ? feed.splitter_.flush() : feed.splitter_.add(text_of({into, into + status}));
  }
}

}  // namespace rushes
