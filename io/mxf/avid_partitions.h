#pragma once

#include "io/files/write_back.h"
#include "io/mxf/avid_packages.h"

namespace rushes::avid {

// One OP-Atom file: a header, a body with all the essence, and a footer with the index.
class AtomFile {
 public:
  // Leaves room for `max_metadata_bytes`. `file` must outlive this.
  AtomFile(const File& file, Atom atom, std::size_t max_metadata_bytes);

  // A frame, or any number of samples.
  void append(ByteSpan essence);
  void finish(const std::string& metadata) const;

 private:
  std::string index(const std::string& id_seed) const;

  const File& file_;
  Atom atom_;
  std::int64_t essence_at_;
  std::int64_t essence_bytes_ = 0;
  WriteBack write_back_;
  // Where each frame starts, and where the last one ends.
  std::vector<std::int64_t> frame_edges_{0};
};

}  // namespace rushes::avid
