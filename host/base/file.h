#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "host/base/bytes.h"

namespace rushes {

// An open file. Every failure throws an Error that names it.
class File {
 public:
  // Opens a regular file, read-only.
  static File open(const std::string& path);
  // Makes a new file for reading and writing. Errors call it `shown_as`.
  static File create(const std::string& path, const std::string& shown_as);

  File(int descriptor, std::string name) : descriptor_(descriptor), name_(std::move(name)) {}
  File(File&& other) noexcept
      : descriptor_(std::exchange(other.descriptor_, -1)), name_(std::move(other.name_)) {}
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  File& operator=(File&&) = delete;
  ~File();

  int descriptor() const { return descriptor_; }
  const std::string& name() const { return name_; }
  std::int64_t size() const;

  // Returns the bytes read, which are fewer than asked for only at the end of the file.
  std::size_t read_at(std::int64_t offset, std::span<std::uint8_t> into) const;
  std::string read_text_at(std::int64_t offset, std::size_t max_bytes) const;
  void write_at(std::int64_t offset, ByteSpan bytes) const;

  // Starts a range on its way to the disk without waiting, so that sync() has little left to do.
  void start_write_back(std::int64_t offset, std::int64_t size) const;
  void sync() const;
  // Network file systems can report a lost write as late as this.
  void close();

 private:
  int descriptor_;
  std::string name_;
};

// Device and inode: equal for two names of one file, however they are linked.
using FileIdentity = std::pair<std::uint64_t, std::uint64_t>;
std::optional<FileIdentity> identity_of(const std::string& path);

// The size and a hash of evenly spread samples of a file: cheap at any size, and the same wherever
// the file is mounted or copied to.
std::string fingerprint_of(const File& file, std::int64_t samples = 32,
                           std::int64_t sample_bytes = 65536);

}  // namespace rushes
