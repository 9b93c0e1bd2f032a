#include "io/mhl/disk.h"

#include <dirent.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <deque>
#include <future>

#include "host/base/error.h"
#include "host/base/stop.h"

namespace rushes::mhl {
namespace {

bool set_flag(const File& file, int flag, bool is_on) {
  const int flags = fcntl(file.descriptor(), F_GETFL);
  return fcntl(file.descriptor(), F_SETFL, is_on ? flags | flag : flags & ~flag) == 0;
}

// `into` has room for `size` bytes and the rest of their last sector.
ByteSpan read_sectors(const File& file, std::int64_t at, std::uint8_t* into, std::size_t size) {
  const std::size_t whole = (size + kSectorBytes - 1) / kSectorBytes * kSectorBytes;
  const ssize_t count = pread(file.descriptor(), into, whole, at);
  if (count >= static_cast<ssize_t>(size)) return {into, size};
  if (count < 0 && errno != EINVAL && errno != EINTR) throw file_error("read", file.name(), errno);
  // Some file systems take the flag and refuse the read.
  set_flag(file, O_DIRECT, false);
  return {into, file.read_at(at, {into, size})};
}

}  // namespace

Sectors make_sectors(std::size_t bytes) {
  // With large pages, a transfer reaches the disk in a few requests and not in many.
  constexpr std::size_t kLargePageBytes = std::size_t{2} << 20U;
  const bool is_large = bytes >= kLargePageBytes;
  const std::align_val_t alignment{is_large ? kLargePageBytes : kSectorBytes};
  auto* memory = static_cast<std::uint8_t*>(operator new(bytes, alignment));
  if (is_large) madvise(memory, bytes, MADV_HUGEPAGE);
  return {memory, [alignment](std::uint8_t* each) { operator delete(each, alignment); }};
}

File open_unmarked(const std::string& path) {
  File file = File::open(path);
  set_flag(file, O_NOATIME, true);
  return file;
}

std::vector<std::string> names_in(const std::string& folder, int& error) {
  std::vector<std::string> names;
  const std::unique_ptr<DIR, int (*)(DIR*)> listing(opendir(folder.c_str()), closedir);
  if (listing) fcntl(dirfd(listing.get()), F_SETFL, O_NOATIME);
  while (listing) {
    errno = 0;
    const dirent* entry = readdir(listing.get());
    if (entry == nullptr) break;
    const std::string_view name = entry->d_name;
    if (name != "." && name != "..") names.emplace_back(name);
  }
  error = errno;
  return names;
}

void write_to_disk(const File& file, std::int64_t at, ByteSpan bytes) {
  ssize_t count = 0;
  if (bytes.size() >= kSectorBytes && set_flag(file, O_DIRECT, true)) {
    count = pwrite(file.descriptor(), bytes.data(), bytes.size() / kSectorBytes * kSectorBytes, at);
    if (count < 0 && errno != EINVAL && errno != EINTR)
      throw file_error("write", file.name(), errno);
    count = std::max<ssize_t>(count, 0);
    set_flag(file, O_DIRECT, false);
  }
  if (count == std::ssize(bytes)) return;
  file.write_at(at + count, bytes.subspan(count));
  file.start_write_back(at + count, std::ssize(bytes) - count);
}

void drop_from_cache(const File& file) {
  // Pages that are not yet written would stay.
  sync_file_range(file.descriptor(), 0, 0, SYNC_FILE_RANGE_WRITE_AND_WAIT);
  posix_fadvise(file.descriptor(), 0, 0, POSIX_FADV_DONTNEED);
}

std::string digest_from_disk(const File& file, Format format,
                             const std::function<void(std::int64_t)>& progress) {
  // Either would do alone, but some file systems refuse direct reads, and some only pretend.
  drop_from_cache(file);
  set_flag(file, O_DIRECT, true);

  const auto size = static_cast<std::size_t>(file.size());
  const std::size_t pieces = (size + kDirectBytes - 1) / kDirectBytes;
  // The disk works on the others while one piece is hashed.
  const std::size_t at_once = size < kLongFileBytes ? 1 : 3;
  const Sectors memory = make_sectors(std::min(size + kSectorBytes, at_once * kDirectBytes));
  const auto read = [&](std::size_t piece) {
    const std::size_t at = piece * kDirectBytes;
    return read_sectors(file, static_cast<std::int64_t>(at),
                        memory.get() + piece % at_once * kDirectBytes,
                        std::min(kDirectBytes, size - at));
  };
  Hasher hasher(format);
  std::deque<std::future<ByteSpan>> reads;
  for (std::size_t next = 0; next < pieces || !reads.empty(); reads.pop_front()) {
    throw_if_stopped();
    while (next < pieces && reads.size() < at_once)
      reads.push_back(
          std::async(at_once > 1 ? std::launch::async : std::launch::deferred, read, next++));
    const ByteSpan bytes = reads.front().get();
    hasher.add(bytes);
    progress(std::ssize(bytes));
  }
  return hasher.finish().at(format);
}

}  // namespace rushes::mhl
