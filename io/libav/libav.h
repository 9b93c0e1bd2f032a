#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/opt.h>
#include <libavutil/pixdesc.h>
#include <libswresample/swresample.h>
}

#include <exception>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

// Ownership of libav's objects, and its errors and messages.
namespace rushes::libav {

struct Release {
  void operator()(AVFrame* frame) const { av_frame_free(&frame); }
  void operator()(AVPacket* packet) const { av_packet_free(&packet); }
  void operator()(AVCodecContext* context) const { avcodec_free_context(&context); }
  void operator()(SwrContext* context) const { swr_free(&context); }
  void operator()(AVIOContext* context) const {
    av_freep(&context->buffer);
    avio_context_free(&context);
  }
};

template <class Object>
using Unique = std::unique_ptr<Object, Release>;

// Takes a new object, and throws std::bad_alloc if there is none.
template <class Object>
Unique<Object> own(Object* object) {
  if (object == nullptr) throw std::bad_alloc();
  return Unique<Object>(object);
}

// What an error code means.
std::string reason(int status);

// Throws an Error if `status` is one. `action` completes "FFmpeg's libraries could not ...".
void check(int status, std::string_view action);

// The value under `key`, trimmed, or an empty string.
std::string tag(const AVDictionary* tags, const char* key);
// An empty value sets nothing.
void set_tag(AVDictionary** tags, const char* key, const std::string& value);

// What a stream says of itself, without its packets.
void copy_stream(const AVStream& from, AVStream& to);

// Sends libav's messages to the debug log. Every way into libav calls this first.
void capture_messages();

// From now on, no message of libav's shows this text.
void hide_in_messages(std::string_view secret);

// The error messages that libav has given on this thread since the last call.
std::string take_errors();

// How the decoders of H.264 and MPEG-2 start to say that they have patched a frame.
constexpr std::string_view kConcealing = "concealing";

// Some damage shows only as a message. While this lives, `heard` is called, on whichever thread
// is at work, for each error or concealment reported by a format or codec context whose `opaque` is
// `owner`.
class ErrorListener {
 public:
  ErrorListener(const void* owner, std::function<void(std::string_view)> heard);
  ErrorListener(const ErrorListener&) = delete;
  ErrorListener& operator=(const ErrorListener&) = delete;
  ~ErrorListener();

 private:
  const void* owner_;
};

// Exceptions cannot cross libav's C frames: a callback parks one here, and fails.
class ParkedException {
 public:
  template <class Callback>
  auto guard(Callback callback) noexcept -> decltype(callback()) {
    try {
      return callback();
    } catch (...) {
      if (!exception_) exception_ = std::current_exception();
      return AVERROR(EIO);
    }
  }

  void rethrow() const {
    if (exception_) std::rethrow_exception(exception_);
  }

 private:
  std::exception_ptr exception_;
};

}  // namespace rushes::libav
