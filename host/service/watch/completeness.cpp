#include "host/service/watch/completeness.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/vfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>

#include "host/base/error.h"
#include "host/base/file.h"

namespace rushes::service {
namespace {

using namespace std::string_view_literals;

// Elsewhere a lease is refused for other reasons than a writer.
constexpr std::uint32_t kLocalFileSystems[] = {
    EXT4_SUPER_MAGIC,  XFS_SUPER_MAGIC,       BTRFS_SUPER_MAGIC,    F2FS_SUPER_MAGIC, TMPFS_MAGIC,
    MSDOS_SUPER_MAGIC, OVERLAYFS_SUPER_MAGIC, 0x2fc12fc1 /* ZFS */, 0x2011bab0 /* exFAT */};
constexpr std::string_view kMxfKey = "\x06\x0e\x2b\x34";
constexpr int kMaxBoxes = 100'000;
constexpr std::int64_t kTailBytes = 512;

std::uint64_t number_in(const std::string& bytes, std::size_t at, int size) {
  return bytes.size() < at + size ? 0 : read_big_endian(bytes_of(bytes).data() + at, size);
}

// MOV and MP4 are a row of boxes, which must fill the file and include the index.
bool lacks_boxes(const File& file) {
  const std::int64_t size = file.size();
  bool indexed = false;
  std::int64_t at = 0;
  for (int count = 0; at + 8 <= size && count < kMaxBoxes; ++count) {
    const std::string header = file.read_text_at(at, 16);
    if (header.size() < 8) return true;
    std::uint64_t length = number_in(header, 0, 4);
    if (length == 1) length = number_in(header, 8, 8);
    // A box that runs to the end of the file, or padding.
    if (length < 8) break;
    if (length > static_cast<std::uint64_t>(size - at)) return true;
    indexed = indexed || header.substr(4, 4) == "moov";
    at += static_cast<std::int64_t>(length);
  }
  return !indexed;
}

// MXF is a row of keys, lengths and values. The header says where the footer's part of it starts,
// unless the file was written to a pipe.
bool lacks_footer(const File& file, const std::string& head) {
  const auto length_bytes = [](const std::string& item) {
    const auto first = static_cast<int>(number_in(item, 16, 1));
    return first > 0x80 ? first - 0x80 : 0;
  };
  const auto size = static_cast<std::uint64_t>(file.size());
  std::uint64_t at = number_in(head, 17 + length_bytes(head) + 24, 8);
  if (at == 0) return false;
  for (int count = 0; at < size && count < kMaxBoxes; ++count) {
    const std::string item = file.read_text_at(static_cast<std::int64_t>(at), 25);
    const int bytes = length_bytes(item);
    const std::uint64_t length = bytes == 0 ? number_in(item, 16, 1) : number_in(item, 17, bytes);
    if (!item.starts_with(kMxfKey) || length > size) return true;
    at += 17 + bytes + length;
    if (at == size) return false;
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
         segment + 12 + number_in(head, segment + 5, 7) > size;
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
  if (head.starts_with(kMxfKey)) return lacks_footer(file, head);
  return is_shorter_than_stated(file, head) || ends_within_a_packet(file, head);
}

}  // namespace

bool is_being_written(const std::string& path) {
  const File file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK), path);
  struct statfs system {};
  if (file.descriptor() < 0 || fstatfs(file.descriptor(), &system) != 0 ||
      std::ranges::count(kLocalFileSystems, static_cast<std::uint32_t>(system.f_type)) == 0)
    return false;
  // A writer that comes during the lease raises a signal, and SIGIO would be fatal.
  fcntl(file.descriptor(), F_SETSIG, SIGURG);
  if (fcntl(file.descriptor(), F_SETLEASE, F_RDLCK) != 0) return errno == EAGAIN;
  fcntl(file.descriptor(), F_SETLEASE, F_UNLCK);
  return false;
}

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

}  // namespace rushes::service
