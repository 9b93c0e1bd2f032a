#include "io/framing/completeness.h"

#include <algorithm>

#include "host/base/error.h"
#include "host/base/stop.h"
#include "io/framing/boxes.h"
#include "io/framing/ebml.h"
#include "io/framing/klv.h"
#include "io/framing/still_header.h"

namespace rushes {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kMaxItems = 100'000;
constexpr std::int64_t kTailBytes = 512;

// An index of fragments gives the size of each.
bool lacks_fragments(const Box& index, std::int64_t file_size) {
  const std::string bytes = index.read();
  const int size = number_at(bytes, 0, 1) == 0 ? 4 : 8;
  std::uint64_t end = index.start() + index.size() + number_at(bytes, 12 + size, size);
  for (std::size_t at = 16 + 2 * size; at + 12 <= bytes.size(); at += 12)
    end += number_at(bytes, at, 4) & 0x7fffffffU;
  return end > static_cast<std::uint64_t>(file_size);
}

// MOV and MP4 are a row of boxes, which must fit in the file and include the index. Some phones and
// cameras put data of their own after the last.
bool lacks_boxes(const File& file) {
  constexpr std::string_view kNeeded[] = {"moov", "mdat", "moof"};
  const std::vector<Box> boxes = Box(file).children(kMaxItems);
  if (std::ranges::count(boxes, "moov", &Box::type) == 0) return true;
  const Box& last = boxes.back();
  const auto index = std::ranges::find(boxes, "sidx", &Box::type);
  return (last.is_cut_off() && std::ranges::count(kNeeded, last.type()) > 0) ||
         last.type() == "moof" || (index != boxes.end() && lacks_fragments(*index, file.size()));
}

// Its last four bytes give its length.
bool ends_in_random_index(const File& file) {
  const std::int64_t size = file.size();
  const auto length = static_cast<std::int64_t>(
      number_at(file.read_text_at(std::max<std::int64_t>(size - 4, 0), 4), 0, 4));
  const auto index = length <= size ? klv::head_at(file, size - length) : std::nullopt;
  return index && index->name == "0d01020101110100";
}

// MXF is a row of keys, lengths and values, which must come to a footer. The header says where that
// is, unless the file was written to a pipe or never closed.
bool lacks_footer(const File& file, Bytes head) {
  constexpr int kFooterField = 24;
  const std::optional<klv::Head> partition = klv::head_at(head, 0);
  if (!partition) return true;
  const std::uint64_t stated = number_at(partition->value_in(head), kFooterField, 8);
  if (stated == 0 && ends_in_random_index(file)) return false;
  bool has_footer = false;
  const auto start = static_cast<std::int64_t>(std::min<std::uint64_t>(stated, file.size()));
  for (auto item = klv::head_at(file, start); item; item = klv::head_at(file, item->end)) {
    throw_if_stopped();
    has_footer = has_footer || item->name.starts_with("0d0102010104");
    if (item->end > file.size() || (stated > 0 && !has_footer)) return true;
  }
  return !has_footer;
}

// AVI and WAV are a row of chunks. One that went to a pipe has all ones for its size.
bool lacks_chunks(const File& file) {
  std::uint64_t at = 0;
  for (std::string head;
       (head = file.read_text_at(static_cast<std::int64_t>(at), 8)).starts_with("RIFF");) {
    const std::uint64_t size = number_at(head, 4, 4, false);
    if (size == 0xffffffff) return false;
    at += 8 + size;
  }
  return at > static_cast<std::uint64_t>(file.size());
}

// Matroska's one segment states its length, unless that is all ones.
bool lacks_clusters(const File& file, Bytes head) {
  const std::size_t segment = head.find("\x18\x53\x80\x67"sv);
  const std::optional<ebml::Head> stated = ebml::head_of(part_of(head, segment));
  if (!stated) return true;
  return stated->size &&
         segment + stated->value_at + *stated->size > static_cast<std::uint64_t>(file.size());
}

// MPEG-TS has packets of 188 bytes, and AVCHD of 192. Each starts with the same byte.
bool ends_within_a_packet(const File& file, Bytes head, std::int64_t more_bytes) {
  const auto lacks_last = [&](std::size_t first, std::int64_t size) {
    return number_at(head, first, 1) == 0x47 && number_at(head, first + size, 1) == 0x47 &&
           ((file.size() + more_bytes) % size != 0 ||
            (more_bytes == 0 && file.read_text_at(file.size() - 188, 1) != "\x47"));
  };
  return lacks_last(0, 188) || lacks_last(4, 192);
}

// OpenEXR's header is followed by the offset of each block of lines, and a block states its size.
bool lacks_lines(const File& file) {
  constexpr std::uint64_t kTiledOrInParts = 0x1a00;
  const std::string head = file.read_text_at(0, StillHeader::kMaxBytes);
  if ((number_at(head, 4, 4, false) & kTiledOrInParts) != 0) return false;
  const auto table = static_cast<std::int64_t>(read_still_header(head).end);
  const auto number = [&](std::uint64_t at, int size) {
    return number_at(file.read_text_at(
                         static_cast<std::int64_t>(std::min<std::uint64_t>(at, file.size())), size),
                     0, size, false);
  };
  const std::uint64_t first = number(table, 8);
  // The blocks may be in another order, and then the table's end is not known.
  const std::uint64_t last = std::max(first, number(first - 8, 8));
  return first == 0 ? head.size() < StillHeader::kMaxBytes
                    : last + 8 + number(last + 4, 4) > static_cast<std::uint64_t>(file.size());
}

bool is_blank(const std::string& bytes) {
  return bytes.find_first_not_of('\0') == std::string::npos;
}

}  // namespace

bool is_cut_short(const File& file, std::int64_t more_bytes) {
  constexpr std::string_view kFirstBoxes[] = {"ftyp", "moov", "mdat", "wide", "free", "skip"};
  const std::string head = file.read_text_at(0, 256);
  const std::int64_t size = file.size();
  if (std::ranges::count(kFirstBoxes, part_of(head, 4, 4)) > 0) return lacks_boxes(file);
  if (head.starts_with("\x06\x0e\x2b\x34")) return lacks_footer(file, head);
  if (head.starts_with("RIFF")) return lacks_chunks(file);
  if (head.starts_with("\x1a\x45\xdf\xa3")) return lacks_clusters(file, head);
  // DV's frames have one size for 60 Hz and another for 50, or several times that.
  if (head.starts_with("\x1f\x07\0"sv))
    return size % (number_at(head, 3, 1) >= 0x80 ? 144000 : 120000) != 0;
  if (head.starts_with("SDPX") || head.starts_with("XPDS")) {
    const std::uint64_t stated = number_at(head, 16, 4, head[0] == 'S');
    return stated != 0xffffffff && static_cast<std::int64_t>(stated) > size;
  }
  if (head.starts_with("\x89PNG"))
    return file.read_text_at(std::max<std::int64_t>(size - kTailBytes, 0), kTailBytes)
               .find("IEND") == std::string::npos;
  if (head.starts_with("\x76\x2f\x31\x01")) return lacks_lines(file);
  return ends_within_a_packet(file, head, more_bytes);
}

std::string sign_of_more_to_come(const std::string& path) {
  try {
    const File file = File::open(path);
    const std::string head = file.read_text_at(0, 256);
    if (head.empty()) return "is empty";
    const std::int64_t tail = std::max<std::int64_t>(file.size() - kTailBytes, 0);
    if (is_blank(head) || is_blank(file.read_text_at(tail, kTailBytes)))
      return "has room set aside that is not yet filled";
    return is_cut_short(file) ? "lacks its end" : "";
  } catch (const Error&) {
    // Windows locks a file while it is copied.
    return "cannot be read yet";
  }
}

}  // namespace rushes
