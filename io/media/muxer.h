#pragma once

#include <initializer_list>
#include <utility>

#include "host/base/file.h"
#include "io/media/libav.h"

namespace rushes {

// One of libavformat's muxers, writing to a file that is already open.
class Muxer {
 public:
  // `file` must outlive the muxer.
  Muxer(const char* format_name, const File& file);
  Muxer(const Muxer&) = delete;
  Muxer& operator=(const Muxer&) = delete;
  ~Muxer();

  AVFormatContext& format() const { return *format_; }
  AVStream& add_stream();
  void set_option(const char* name, const std::string& value);

  void start();
  // Takes the packet's contents. Its times are in `time_base`.
  void write(AVPacket& packet, const AVStream& stream, AVRational time_base);
  void finish();

 private:
  void check(int status, std::string_view action) const;
  int write_bytes(ByteSpan bytes);

  const File& file_;
  std::int64_t position_ = 0;
  std::int64_t written_back_ = 0;
  libav::ParkedException disk_failure_;
  libav::Unique<AVIOContext> bytes_;
  AVFormatContext* format_ = nullptr;
};

}  // namespace rushes
