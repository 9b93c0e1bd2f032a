#pragma once

#include "host/frame/layout.h"
#include "io/libav/libav.h"

// The only place that tests libav's version. FFmpeg 5.1 to 9 are supported.
namespace rushes::libav {

#if LIBAVFORMAT_VERSION_MAJOR >= 61
using WrittenBytes = const std::uint8_t*;
#else
using WrittenBytes = std::uint8_t*;
#endif

// Bytes for a demuxer or a muxer, through callbacks that are given `owner`. Any may be null.
inline Unique<AVIOContext> open_bytes(int buffer_bytes, void* owner,
                                      int (*read)(void*, std::uint8_t*, int),
                                      std::int64_t (*seek)(void*, std::int64_t, int),
                                      int (*write)(void*, WrittenBytes, int) = nullptr) {
  auto* buffer = static_cast<std::uint8_t*>(av_malloc(buffer_bytes));
  if (buffer == nullptr) throw std::bad_alloc();
  return own(
      avio_alloc_context(buffer, buffer_bytes, write != nullptr ? 1 : 0, owner, read, write, seek));
}

#if LIBAVUTIL_VERSION_INT >= AV_VERSION_INT(58, 7, 100)

inline bool is_key_frame(const AVFrame& frame) { return (frame.flags & AV_FRAME_FLAG_KEY) != 0; }

inline FieldOrder field_order_of(const AVFrame& frame) {
  if ((frame.flags & AV_FRAME_FLAG_INTERLACED) == 0) return FieldOrder::Progressive;
  return (frame.flags & AV_FRAME_FLAG_TOP_FIELD_FIRST) != 0 ? FieldOrder::TopFirst
                                                            : FieldOrder::BottomFirst;
}

inline void set_field_order(AVFrame& frame, FieldOrder fields) {
  if (fields != FieldOrder::Progressive) frame.flags |= AV_FRAME_FLAG_INTERLACED;
  if (fields == FieldOrder::TopFirst) frame.flags |= AV_FRAME_FLAG_TOP_FIELD_FIRST;
}

#else

inline bool is_key_frame(const AVFrame& frame) { return frame.key_frame != 0; }

inline FieldOrder field_order_of(const AVFrame& frame) {
  if (frame.interlaced_frame == 0) return FieldOrder::Progressive;
  return frame.top_field_first != 0 ? FieldOrder::TopFirst : FieldOrder::BottomFirst;
}

inline void set_field_order(AVFrame& frame, FieldOrder fields) {
  frame.interlaced_frame = fields != FieldOrder::Progressive ? 1 : 0;
  frame.top_field_first = fields == FieldOrder::TopFirst ? 1 : 0;
}

#endif

// Returns null if the stream has none.
template <class Data>
const Data* side_data_of(const AVStream& stream, AVPacketSideDataType type) {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 30, 100)
  const AVPacketSideData* side = av_packet_side_data_get(stream.codecpar->coded_side_data,
                                                         stream.codecpar->nb_coded_side_data, type);
  const std::uint8_t* data = side != nullptr ? side->data : nullptr;
#else
  const std::uint8_t* data = av_stream_get_side_data(&stream, type, nullptr);
#endif
  return reinterpret_cast<const Data*>(data);
}

// Without this, FFmpeg 5.1 makes every get_buffer2 call wait for the main thread.
inline void allow_threaded_allocation([[maybe_unused]] AVCodecContext& context) {
#if LIBAVCODEC_VERSION_MAJOR < 60
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
  context.thread_safe_callbacks = 1;
#pragma GCC diagnostic pop
#endif
}

// The names of these two changed in FFmpeg 6.1. The first is the bit of a profile that says that
// every frame stands alone.
constexpr int kH264IntraProfile = 1 << 11;
constexpr int kAacLowComplexityProfile = 1;

// The same goes for H.264 of more than 8 bits.
constexpr bool kOffers422ToNvdec = LIBAVCODEC_VERSION_MAJOR >= 62;

// Whether it reads the depth and byte order of PCM in MP4 from the pcmC box.
constexpr bool kReadsPcmInMp4 = LIBAVFORMAT_VERSION_MAJOR >= 61;

}  // namespace rushes::libav
