#pragma once

#include <string_view>

#include "host/base/error.h"
#include "host/base/file.h"

// Why a source cannot be converted, in a user's words.
namespace rushes {

// `libav_errors` is what libavformat said when it gave up.
Error unopenable_file(const File& file, std::string_view libav_errors);

Error no_picture(bool has_sound);

// `fourcc` is the container's name for the codec, if it has one.
Error unknown_codec(std::string_view fourcc);

Error undecodable_picture(std::string_view codec, std::string_view libav_errors);

// Reading has met a change of a transport stream's codecs that probing did not find.
class UnforeseenCodecs : public Error {
 public:
  UnforeseenCodecs()
      : Error("its codecs change part way, where that cannot be followed",
              "Cut it at each change with another program, and convert the pieces.") {}
};

// A size of 0 is not known.
Error picture_too_large(long width, long height);

}  // namespace rushes
