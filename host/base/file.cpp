#include "host/base/file.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include <algorithm>
#include <cerrno>

#include "host/base/error.h"

namespace rushes {

File File::open(const std::string& path) {
  // Without O_NONBLOCK, a named pipe would hang here before it could be refused.
  File file(::open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK), path);
  struct stat status {};
  if (file.descriptor_ < 0 || fstat(file.descriptor_, &status) != 0) {
    throw file_error("open", path, errno);
  }
  if (!S_ISREG(status.st_mode)) {
    throw Error(path + " is not a regular file", "Name a file, not a folder, pipe or device.");
  }
  return file;
}

File File::create(const std::string& path, const std::string& shown_as) {
  const int descriptor = ::open(path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor < 0) throw file_error("create", shown_as, errno);
  return {descriptor, shown_as};
}

File::~File() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

std::int64_t File::size() const {
  struct stat status {};
  if (fstat(descriptor_, &status) != 0) throw file_error("measure", name_, errno);
  return status.st_size;
}

std::size_t File::read_at(std::int64_t offset, std::span<std::uint8_t> into) const {
  std::size_t done = 0;
  while (done < into.size()) {
    const ssize_t count = pread(descriptor_, into.data() + done, into.size() - done,
                                offset + static_cast<off_t>(done));
    if (count == 0) break;
    if (count < 0 && errno != EINTR) throw file_error("read", name_, errno);
    if (count > 0) done += static_cast<std::size_t>(count);
  }
  return done;
}

std::string File::read_text_at(std::int64_t offset, std::size_t max_bytes) const {
  const auto left = static_cast<std::size_t>(std::max<std::int64_t>(size() - offset, 0));
  std::string text(std::min(max_bytes, left), '\0');
  text.resize(read_at(offset, {reinterpret_cast<std::uint8_t*>(text.data()), text.size()}));
  return text;
}

void File::write_at(std::int64_t offset, ByteSpan bytes) const {
  while (!bytes.empty()) {
    const ssize_t count = pwrite(descriptor_, bytes.data(), bytes.size(), offset);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) throw file_error("write", name_, count < 0 ? errno : ENOSPC);
    bytes = bytes.subspan(static_cast<std::size_t>(count));
    offset += count;
  }
}

void File::start_write_back(std::int64_t offset, std::int64_t size) const {
  // Only a hint: sync() reports whatever goes wrong.
  sync_file_range(descriptor_, offset, size, SYNC_FILE_RANGE_WRITE);
}

void File::sync() const {
  // Some file systems cannot sync a folder, and say so with EINVAL.
  if (fsync(descriptor_) != 0 && errno != EINVAL) throw file_error("write", name_, errno);
}

void File::close() {
  if (::close(std::exchange(descriptor_, -1)) != 0 && errno != EINTR) {
    throw file_error("write", name_, errno);
  }
}

std::optional<FileIdentity> identity_of(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) != 0) return std::nullopt;
  return FileIdentity(status.st_dev, status.st_ino);
}

// Outputs store this value, so the sampling must never change.
std::string fingerprint_of(const File& file, std::int64_t samples, std::int64_t sample_bytes) {
  const std::int64_t size = file.size();
  const bool whole = size <= samples * sample_bytes;
  XXH64_hash_t hash = 0;
  for (std::int64_t i = 0; i < samples; ++i) {
    const std::int64_t at = whole ? i * sample_bytes : (size - sample_bytes) * i / (samples - 1);
    const std::string sample = file.read_text_at(at, sample_bytes);
    hash = XXH64(sample.data(), sample.size(), hash);
  }
  return fmt::format("{}:{:016x}", size, hash);
}

}  // namespace rushes
