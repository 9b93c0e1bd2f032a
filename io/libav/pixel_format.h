#pragma once

#include "host/frame/frames.h"
#include "io/libav/libav.h"

// Between libav's frames and Pictures. No value is ever rescaled.
namespace rushes {

// Whether frames of this format are already planes as a Layout describes them.
bool is_planar(AVPixelFormat format);

// The layout of picture_of(frame), taken as progressive. Throws for a format that has none.
Layout layout_of(const AVFrame& frame);

// Shares the frame's planes where it can, and otherwise unpacks them into the pool. Alpha is
// left out, grey becomes RGB, and floats are made finite.
Picture picture_of(libav::Unique<AVFrame> frame, BufferPool& pool);

PictureMarks marks_of(const AVFrame& frame);

bool has_alpha(const AVFrame& frame);
// As host/frame/alpha.h describes it.
Picture matte_of(const AVFrame& frame, BufferPool& pool);

AVPixelFormat planar_format(const Layout& layout);

// A frame that shares the picture's planes.
libav::Unique<AVFrame> frame_of(const Picture& picture);

// Keeps `owner` alive for as long as libav holds the bytes.
AVBufferRef* share_with_libav(std::shared_ptr<void> owner, const std::uint8_t* data,
                              std::size_t size);

Packet packet_of(libav::Unique<AVPacket> packet);

}  // namespace rushes
