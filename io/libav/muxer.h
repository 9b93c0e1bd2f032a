#pragma once

#include "host/base/file.h"
#include "io/files/write_back.h"
#include "io/libav/delivery.h"
#include "io/libav/libav.h"

namespace rushes {

// One of libavformat's muxers, writing to a file that is already open.
class Muxer {
 public:
  // `file` must outlive the muxer.
  Muxer(const char* format_name, const File& file, Delivery delivery = Delivery::File);
  Muxer(const Muxer&) = delete;
  Muxer& operator=(const Muxer&) = delete;
  virtual ~Muxer();

  AVFormatContext& format() const { return *format_; }
  AVStream& add_stream();
  void set_option(const char* name, const std::string& value);

  virtual void start();
  // Takes the packet's contents. Its times are in `time_base`.
  virtual void write(AVPacket& packet, const AVStream& stream, AVRational time_base);
  virtual void finish();

 protected:
  const File& file() const { return file_; }
  // Where the muxer's bytes go.
  virtual void put(std::int64_t position, ByteSpan bytes);

 private:
  void check(int status, std::string_view action) const;
  void flush();
  void allow_reading_back();

  const File& file_;
  Delivery delivery_;
  std::int64_t read_position_ = 0;
  std::int64_t position_ = 0;
  WriteBack write_back_;
  libav::ParkedException disk_failure_;
  libav::Unique<AVIOContext> bytes_;
  libav::Unique<AVIOContext> read_back_;
  AVFormatContext* format_ = nullptr;
};

}  // namespace rushes
