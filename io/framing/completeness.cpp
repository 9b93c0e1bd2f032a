#include "io/framing/completeness.h"

#include <algorithm>

#include "host/base/error.h"
#include "io/framing/boxes.h"
#include "io/framing/klv.h"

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

// MXF is a row of keys, lengths and values. The header says where the footer's part of it starts,
// unless the file was written to a pipe.
bool lacks_footer(const File& file, Bytes head) {
  constexpr int kFooterField = 24;
  const std::optional<klv::Head> partition = klv::head_at(head, 0);
  if (!partition) return true;
  const std::uint64_t footer = number_at(partition->value_in(head), kFooterField, 8);
  if (footer == 0) return false;
  auto at = static_cast<std::int64_t>(std::min<std::uint64_t>(footer, file.size()));
  for (std::size_t count = 0; count < kMaxItems; ++count) {
    const std::optional<klv::Head> item = klv::head_at(file, at);
    if (!item) break;
    at = item->end;
    if (at == file.size()) return false;
  }
  return true;
}

// Matroska's one segment and AVI's first chunk state their length.
bool is_shorter_than_stated(const File& file, const std::string& head) {
  const auto size = static_cast<std::uint64_t>(file.size());
  if (head.starts_with("RIFF") && head.size() >= 8)
    return read_little_endian(bytes_of(head).data() + 4, 4) + 8 > size;
  const std::size_t segment = head.find("\x18\x53\x80\x67\x01"sv);
  return head.starts_with("\x1a\x45\xdf\xa3"sv) && segment != std::string::npos &&
         segment + 12 + number_at(head, segment + 5, 7) > size;
}

// MPEG-TS has packets of 188 bytes, and AVCHD of 192.
bool ends_within_a_packet(const File& file, const std::string& head) {
  const auto has_packets = [&](std::size_t first, std::size_t size) {
    return head.size() > first + size && head[first] == 0x47 && head[first + size] == 0x47;
  };
  return (has_packets(0, 188) && file.size() % 188 != 0) ||
         (has_packets(4, 192) && file.size() % 192 != 0);
}

bool is_blank(const std::string& bytes) {
  return bytes.find_first_not_of('\0') == std::string::npos;
}

bool is_cut_short(const File& file, const std::string& head) {
  constexpr std::string_view kFirstBoxes[] = {"ftyp", "moov", "mdat", "wide", "free", "skip"};
  if (head.size() >= 8 && std::ranges::count(kFirstBoxes, head.substr(4, 4)) > 0)
    return lacks_boxes(file);
  if (head.starts_with("\x06\x0e\x2b\x34")) return lacks_footer(file, head);
  return is_shorter_than_stated(file, head) || ends_within_a_packet(file, head);
}

}  // namespace

bool movie_is_cut_short(const File& file) { return lacks_boxes(file); }

std::string sign_of_more_to_come(const std::string& path) {
  try {
    const File file = File::open(path);
    const std::string head = file.read_text_at(0, 256);
    if (head.empty()) return "is empty";
    const std::int64_t tail = std::max<std::int64_t>(file.size() - kTailBytes, 0);
    if (is_blank(head) || is_blank(file.read_text_at(tail, kTailBytes)))
      return "has room set aside that is not yet filled";
    return is_cut_short(file, head) ? "lacks its end" : "";
  } catch (const Error&) {
    // Windows locks a file while it is copied.
    return "cannot be read yet";
  }
}

}  // namespace rushes
