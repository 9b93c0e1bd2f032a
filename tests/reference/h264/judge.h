#pragma once

#include <string>
#include <vector>

#include "host/frame/picture.h"

// libavcodec as the outside judge, and x264 as a maker of streams. Frames have start codes.
namespace rushes::h264::reference {

using Stream = std::vector<std::vector<std::uint8_t>>;

// Returns no frames if libavcodec lacks x264, or x264 lacks the depth.
Stream encode_with_x264(const std::vector<Picture>& pictures, const std::string& settings);

// Leaves out any frame that libavcodec finds damaged.
std::vector<Picture> decode_with_libav(const Stream& stream);

// Returns a picture for each frame, which is empty if rushes' decoder declines or fails it.
std::vector<Picture> decode_in_lanes(const Stream& stream, const Layout& layout);

// Returns where two pictures first differ, or nothing.
std::string first_difference(const Picture& found, const Picture& expected);

}  // namespace rushes::h264::reference
