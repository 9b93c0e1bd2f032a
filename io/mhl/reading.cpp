#include "io/mhl/reading.h"

#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <future>
#include <memory>

#include "host/base/error.h"
#include "host/base/stop.h"

namespace rushes::mhl {
namespace {

// Direct reads go in whole sectors, and no disk has larger ones.
constexpr std::size_t kSectorBytes = 4096;
// The kernel does not read ahead of a direct read, so each must keep a RAID busy by itself.
constexpr std::size_t kDirectReadBytes = std::size_t{8} << 20U;

bool set_flag(const File& file, int flag, bool is_on) {
  const int flags = fcntl(file.descriptor(), F_GETFL);
  return (flags & flag) != (is_on ? flag : 0) &&
         fcntl(file.descriptor(), F_SETFL, flags ^ flag) == 0;
}

ByteSpan read_sectors(const File& file, std::int64_t at, std::span<std::uint8_t> into) {
  for (;;) {
    const ssize_t count = pread(file.descriptor(), into.data(), into.size(), at);
    if (count >= 0) return into.first(count);
    const int error = errno;
    // Some file systems take the flag and refuse the read; most do so after a short one.
    if (error != EINTR && (error != EINVAL || !set_flag(file, O_DIRECT, false)))
      throw file_error("read", file.name(), error);
  }
}

}  // namespace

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

  const std::int64_t size = file.size();
  const std::size_t step = std::min(kDirectReadBytes, (size / kSectorBytes + 1) * kSectorBytes);
  std::size_t room = 2 * step + kSectorBytes;
  const auto memory = std::make_unique_for_overwrite<std::uint8_t[]>(room);
  void* start = memory.get();
  std::span buffer(static_cast<std::uint8_t*>(std::align(kSectorBytes, 2 * step, start, room)),
                   step);
  std::span spare(buffer.data() + step, step);

  Hasher hasher(format);
  std::int64_t at = 0;
  for (ByteSpan bytes = read_sectors(file, 0, buffer); !bytes.empty(); std::swap(buffer, spare)) {
    throw_if_stopped();
    at += std::ssize(bytes);
    // The disk works on while these bytes are hashed.
    std::future<ByteSpan> next;
    if (at < size) next = std::async(std::launch::async, read_sectors, std::cref(file), at, spare);
    hasher.add(bytes);
    progress(std::ssize(bytes));
    bytes = next.valid() ? next.get() : ByteSpan();
  }
  return hasher.finish().at(format);
}

}  // namespace rushes::mhl
