#pragma once

#include <initializer_list>
#include <string>
#include <vector>

#include "host/base/file.h"

namespace rushes {

// A box of a MOV or MP4 file. Only what is asked for is read, so the cost does not depend on the
// file's size. A box that is not there is empty, and so are its children.
class Box {
 public:
  // The whole file.
  explicit Box(const File& file) : file_(&file), size_(file.size()) {}

  explicit operator bool() const { return size_ > 0; }
  const std::string& type() const { return type_; }
  // Both leave out its header.
  std::int64_t start() const { return start_; }
  std::int64_t size() const { return size_; }

  // Whether the box states a size that runs past the end of what holds it.
  bool is_cut_off() const { return is_cut_off_; }

  // A fragmented file has thousands of boxes, but its header is among the first.
  std::vector<Box> children(std::size_t max_count = 256) const;
  // The first of each type, one inside the other.
  Box find(std::initializer_list<std::string_view> path) const;
  // Without the fields that come before its children.
  Box skipping(std::int64_t bytes) const;

  std::string read(std::size_t max_bytes = std::size_t{1} << 20U) const;

 private:
  const File* file_;
  std::string type_;
  std::int64_t start_ = 0;
  std::int64_t size_;
  bool is_cut_off_ = false;
};

}  // namespace rushes
