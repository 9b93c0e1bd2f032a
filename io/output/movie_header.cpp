#include "io/output/movie_header.h"

#include <algorithm>
#include <limits>

#include "io/framing/box_bytes.h"
#include "io/framing/boxes.h"
#include "io/framing/movie_track.h"

namespace rushes {
namespace {

constexpr std::int64_t kBoxHeaderBytes = 8;
constexpr std::string_view kHandlerName = "VideoHandler";

std::string body_of(const Box& box) { return box.read(box.size()); }

std::string amended_entry(const Box& entry, const OutputFormat& format) {
  const Box extensions = entry.skipping(kPictureEntryFields);
  std::string added = format.projection;
  if (format.layout.interlaced() && format.container == Container::Mov &&
      !extensions.find({"fiel"}))
    added += box_bytes("fiel", format.layout.fields == FieldOrder::TopFirst ? "\2\x09" : "\2\x0e");
  // Avid's entries end in four zeros, which must stay last.
  const std::vector<Box> boxes = extensions.children();
  const std::int64_t end =
      boxes.empty() ? extensions.start() : boxes.back().start() + boxes.back().size();
  return box_bytes(entry.type(), body_of(entry).insert(end - entry.start(), added));
}

std::string amended_picture(const Box& box, const OutputFormat& format) {
  constexpr std::string_view kParents[] = {"trak", "mdia", "minf", "stbl"};
  constexpr std::size_t kHandlerFields = 24;
  std::string body;
  if (std::ranges::count(kParents, box.type()) > 0) {
    for (const Box& child : box.children()) body += amended_picture(child, format);
  } else if (box.type() == "stsd") {
    body = box.read(8) + amended_entry(box.skipping(8).children().at(0), format);
  } else if (box.type() == "hdlr" && format.container == Container::Mp4) {
    body = box.read(kHandlerFields).append(kHandlerName) + '\0';
  } else {
    body = body_of(box);
  }
  return box_bytes(box.type(), body);
}

// QuickTime's own `meta` has no version.
std::string with_keys_lifted(const Box& user_data) {
  std::string rest;
  std::string keys;
  for (const Box& box : user_data.children()) {
    if (box.type() == "meta") {
      keys = box_bytes("meta", body_of(box.skipping(4)));
    } else {
      rest += box_bytes(box.type(), body_of(box));
    }
  }
  return keys + (rest.empty() ? "" : box_bytes("udta", rest));
}

}  // namespace

std::string movie_header_room(const OutputFormat& format) {
  return std::string(kHandlerName).append(format.projection.size() + kBoxHeaderBytes, ' ');
}

void amend_movie_header(const File& file, const OutputFormat& format, bool is_in_use) {
  const Box movie = Box(file).find({"moov"});
  std::string body;
  bool is_picture = true;
  for (const Box& box : movie.children(std::numeric_limits<std::size_t>::max())) {
    body += box.type() == "udta" ? with_keys_lifted(box)
            : box.type() == "trak" && std::exchange(is_picture, false)
                ? amended_picture(box, format)
                : box_bytes(box.type(), body_of(box));
  }
  if (is_in_use) {
    file.write_at(file.size(), bytes_of(box_bytes("moov", body)));
    file.sync();
    return file.write_at(movie.start() - 4, bytes_of("free"));
  }
  if (const std::int64_t spare = movie.size() - std::ssize(body); spare > 0)
    body +=
        box_bytes("free", std::string(std::max<std::int64_t>(spare - kBoxHeaderBytes, 0), '\0'));
  file.write_at(movie.start() - kBoxHeaderBytes, bytes_of(box_bytes("moov", body)));
}

}  // namespace rushes
