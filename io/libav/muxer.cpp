#include "io/libav/muxer.h"

#include <poll.h>
#include <unistd.h>

#include <cstdio>

#include "host/base/error.h"
#include "io/libav/compat.h"

namespace rushes {
namespace {

constexpr int kWriteBufferBytes = 65536;

void write_to_pipe(const File& pipe, ByteSpan bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(pipe.descriptor(), bytes.data(), bytes.size());
    if (count >= 0) {
      bytes = bytes.subspan(count);
    } else if (errno == EPIPE) {
      throw Error("the program that was reading the output has closed it", "See its messages.");
    } else if (errno == EAGAIN) {
      pollfd room{pipe.descriptor(), POLLOUT};
      poll(&room, 1, -1);
    } else if (errno != EINTR) {
      throw file_error("write", pipe.name(), errno);
    }
  }
}

}  // namespace

Muxer::Muxer(const char* format_name, const File& file, Delivery delivery)
    : file_(file), delivery_(delivery) {
  libav::capture_messages();
  const auto write = [](void* self, libav::WrittenBytes bytes, int size) {
    auto& muxer = *static_cast<Muxer*>(self);
    return muxer.disk_failure_.guard([&] {
      muxer.put(muxer.position_, {bytes, static_cast<std::size_t>(size)});
      muxer.position_ += size;
      return size;
    });
  };
  const auto seek = [](void* self, std::int64_t offset, int whence) -> std::int64_t {
    auto& muxer = *static_cast<Muxer*>(self);
    if (whence == AVSEEK_SIZE) return muxer.disk_failure_.guard([&] { return muxer.file_.size(); });
    return whence == SEEK_SET ? muxer.position_ = offset : AVERROR(EINVAL);
  };
  bytes_ = libav::open_bytes(kWriteBufferBytes, this, nullptr,
                             delivery == Delivery::Stream ? nullptr : +seek, write);
  libav::check(avformat_alloc_output_context2(&format_, nullptr, format_name, nullptr),
               "start the file");
  format_->pb = bytes_.get();
  allow_reading_back();
}

// To move an MP4's index to the front, libavformat asks to open the file again by name.
void Muxer::allow_reading_back() {
  const auto read = [](void* self, std::uint8_t* into, int size) {
    auto& muxer = *static_cast<Muxer*>(self);
    return muxer.disk_failure_.guard([&] {
      const auto count = static_cast<int>(
          muxer.file_.read_at(muxer.read_position_, {into, static_cast<std::size_t>(size)}));
      muxer.read_position_ += count;
      return count > 0 ? count : AVERROR_EOF;
    });
  };
  const auto seek = [](void* self, std::int64_t offset, int whence) -> std::int64_t {
    return whence == SEEK_SET ? static_cast<Muxer*>(self)->read_position_ = offset
                              : AVERROR(EINVAL);
  };
  read_back_ = libav::open_bytes(kWriteBufferBytes, this, read, seek);
  format_->opaque = this;
  format_->io_open = [](AVFormatContext* format, AVIOContext** bytes, const char*, int flags,
                        AVDictionary**) {
    if (flags != AVIO_FLAG_READ) return AVERROR(EPERM);
    *bytes = static_cast<Muxer*>(format->opaque)->read_back_.get();
    return 0;
  };
  format_->io_close2 = [](AVFormatContext*, AVIOContext*) { return 0; };
}

Muxer::~Muxer() { avformat_free_context(format_); }

AVStream& Muxer::add_stream() {
  AVStream* stream = avformat_new_stream(format_, nullptr);
  if (stream == nullptr) throw std::bad_alloc();
  // Players leave other tracks silent.
  stream->disposition = AV_DISPOSITION_DEFAULT;
  return *stream;
}

void Muxer::set_option(const char* name, const std::string& value) {
  libav::check(av_opt_set(format_, name, value.c_str(), AV_OPT_SEARCH_CHILDREN), "set up the file");
}

void Muxer::start() {
  check(avformat_write_header(format_, nullptr), "start the file");
  if (delivery_ != Delivery::File) flush();
}

void Muxer::write(AVPacket& packet, const AVStream& stream, AVRational time_base) {
  packet.stream_index = stream.index;
  av_packet_rescale_ts(&packet, time_base, stream.time_base);
  // A frame goes to the file as it is, without a copy through the buffer.
  bytes_->direct = packet.size > kWriteBufferBytes ? 1 : 0;
  // QuickTime's tracks are independent, so no frame need wait there for its sound. Live, only MXF's
  // must.
  const std::string_view name = format_->oformat->name;
  const bool at_once = name == "mov" || (delivery_ != Delivery::File && name != "mxf");
  const int status = (at_once ? av_write_frame : av_interleaved_write_frame)(format_, &packet);
  bytes_->direct = 0;
  av_packet_unref(&packet);
  check(status, "write a frame");
  if (delivery_ != Delivery::File) flush();
}

void Muxer::finish() {
  check(av_write_trailer(format_), "finish the file");
  avio_flush(bytes_.get());
  check(bytes_->error, "finish the file");
}

void Muxer::check(int status, std::string_view action) const {
  disk_failure_.rethrow();
  libav::check(status, action);
}

void Muxer::flush() {
  check(av_write_frame(format_, nullptr), "write a frame");
  avio_flush(bytes_.get());
  check(bytes_->error, "write a frame");
}

void Muxer::put(std::int64_t position, ByteSpan bytes) {
  if (delivery_ == Delivery::Stream) return write_to_pipe(file_, bytes);
  file_.write_at(position, bytes);
  write_back_.written_until(file_, position + std::ssize(bytes));
}

}  // namespace rushes
