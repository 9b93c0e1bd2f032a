#include "io/framing/boxes.h"

#include "io/files/binary_fields.h"

namespace rushes {

std::vector<Box> Box::children(std::size_t max_count) const {
  std::vector<Box> found;
  for (Box rest = *this; rest.size_ >= 8 && found.size() < max_count;) {
    const std::string header = rest.read(16);
    const bool wide = number_at(header, 0, 4) == 1;
    const std::int64_t header_bytes = wide ? 16 : 8;
    const std::uint64_t stated = wide ? number_at(header, 8, 8) : number_at(header, 0, 4);
    const auto size = stated == 0
                          ? rest.size_
                          : static_cast<std::int64_t>(std::min<std::uint64_t>(stated, rest.size_));
    if (size < header_bytes) break;
    Box& child = found.emplace_back(rest.skipping(header_bytes));
    child.type_ = part_of(header, 4, 4);
    child.is_cut_off_ = stated > static_cast<std::uint64_t>(size);
    child.size_ = size - header_bytes;
    rest = rest.skipping(size);
  }
  return found;
}

Box Box::find(std::initializer_list<std::string_view> path) const {
  Box box = *this;
  for (const std::string_view type : path) {
    const std::vector<Box> inside = box.children();
    const auto match = std::ranges::find(inside, type, &Box::type_);
    box = match != inside.end() ? *match : skipping(size_);
  }
  return box;
}

Box Box::skipping(std::int64_t bytes) const {
  Box rest = *this;
  rest.start_ += std::min(bytes, size_);
  rest.size_ -= std::min(bytes, size_);
  return rest;
}

std::string Box::read(std::size_t max_bytes) const {
  return file_->read_text_at(start_, std::min(max_bytes, static_cast<std::size_t>(size_)));
}

}  // namespace rushes
