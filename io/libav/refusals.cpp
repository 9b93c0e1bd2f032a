#include "io/libav/refusals.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/frame/layout.h"

namespace rushes {
namespace {

constexpr std::string_view kCopyAgain = "Copy it from the card again.";

bool looks_like_text(std::string_view start) {
  return std::ranges::all_of(start, [](char letter) {
    const auto byte = static_cast<unsigned char>(letter);
    return byte >= 0x20 || byte == '\n' || byte == '\r' || byte == '\t';
  });
}

bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

}  // namespace

Error unopenable_file(const File& file, std::string_view libav_errors) {
  const std::string start = file.read_text_at(0, 512);
  const std::string box = start.size() >= 8 ? start.substr(4, 4) : "";
  if (start.empty()) return {"the file is empty", kCopyAgain};
  if (looks_like_text(start)) {
    return {"this is a text file, not a clip",
            "Name the camera's own file; playlists are not followed."};
  }
  if (box == "icpf") {
    return {"this is a bare ProRes frame, with no container to give its rate",
            "Wrap it in a MOV file first."};
  }
  if (contains(libav_errors, "moov atom not found")) {
    return {"the clip has no index (no moov atom): the recording or the copy was cut short",
            "Copy it again. If the camera lost power, put the card back in it to repair the clip, "
            "or use a recovery tool such as untrunc."};
  }
  if (box == "ftyp" || start.starts_with("\x06\x0e\x2b\x34")) {
    return {fmt::format("the clip's header is damaged or cut short ({})",
                        libav_errors.empty() ? "unreadable" : libav_errors),
            kCopyAgain};
  }
  return {"this is not a kind of media file that rushes reads",
          "It reads MOV, MP4, MXF, MTS, MKV, AVI and stills; if this is one, copy it from the card "
          "again."};
}

Error no_picture(bool has_sound) {
  return {has_sound ? "the file is audio-only: it has sound but no video" : "the file has no video",
          "Name the camera's picture file instead."};
}

Error unknown_codec(std::string_view fourcc) {
  return {fmt::format("the video is in an unknown codec{}",
                      fourcc.empty() ? "" : fmt::format(" ('{}')", fourcc)),
          "Export it as ProRes with the camera maker's software, and convert that."};
}

Error undecodable_picture(std::string_view codec, std::string_view libav_errors) {
  if (contains(libav_errors, "Picture size")) return picture_too_large(0, 0);
  return {fmt::format("no frame of its {} video can be decoded: the file is damaged or cut short",
                      codec),
          kCopyAgain};
}

Error picture_too_large(long width, long height) {
  return {fmt::format("the picture{} is past the limit of {} pixels a side and {} megapixels",
                      width > 0 ? fmt::format(", at {}x{},", width, height) : "", kMaxPictureSide,
                      kMaxPicturePixels / 1'000'000),
          "If that size is real, scale it down with another program first."};
}

}  // namespace rushes
