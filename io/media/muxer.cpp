#include "io/media/muxer.h"

#include <cstdio>

#include "io/media/compat.h"

namespace rushes {
namespace {

constexpr int kBufferBytes = 65536;
constexpr std::int64_t kWriteBackBytes = 8 << 20;

}  // namespace

Muxer::Muxer(const char* format_name, const File& file) : file_(file) {
  libav::capture_messages();
  const auto write = [](void* self, libav::WrittenBytes bytes, int size) {
    return static_cast<Muxer*>(self)->write_bytes({bytes, static_cast<std::size_t>(size)});
  };
  const auto seek = [](void* self, std::int64_t offset, int whence) -> std::int64_t {
    auto& muxer = *static_cast<Muxer*>(self);
    if (whence == AVSEEK_SIZE) return muxer.disk_failure_.guard([&] { return muxer.file_.size(); });
    return whence == SEEK_SET ? muxer.position_ = offset : AVERROR(EINVAL);
  };
  auto* buffer = static_cast<std::uint8_t*>(av_malloc(kBufferBytes));
  if (buffer == nullptr) throw std::bad_alloc();
  bytes_ = libav::own(avio_alloc_context(buffer, kBufferBytes, 1, this, nullptr, write, seek));
  libav::check(avformat_alloc_output_context2(&format_, nullptr, format_name, nullptr),
               "start the file");
  format_->pb = bytes_.get();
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

void Muxer::start() { check(avformat_write_header(format_, nullptr), "start the file"); }

void Muxer::write(AVPacket& packet, const AVStream& stream, AVRational time_base) {
  packet.stream_index = stream.index;
  av_packet_rescale_ts(&packet, time_base, stream.time_base);
  // A frame goes to the file as it is, without a copy through the buffer.
  bytes_->direct = packet.size > kBufferBytes ? 1 : 0;
  // QuickTime's tracks are independent, so no frame need wait there for its sound.
  const std::string_view name = format_->oformat->name;
  const int status = name == "mov" ? av_write_frame(format_, &packet)
                                   : av_interleaved_write_frame(format_, &packet);
  bytes_->direct = 0;
  av_packet_unref(&packet);
  check(status, "write a frame");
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

int Muxer::write_bytes(ByteSpan bytes) {
  return disk_failure_.guard([&] {
    file_.write_at(position_, bytes);
    position_ += std::ssize(bytes);
    if (position_ - written_back_ >= kWriteBackBytes) {
      file_.start_write_back(written_back_, position_ - written_back_);
      written_back_ = position_;
    }
    return static_cast<int>(bytes.size());
  });
}

}  // namespace rushes
