#pragma once

#include <optional>

#include "io/clip/camera_facts.h"
#include "io/files/binary_fields.h"

namespace rushes::camera {

// A directory of TIFF tags. One that is not there has no tags.
class Directory {
 public:
  Directory() = default;
  // Offsets count from the start of `base`.
  Directory(Bytes base, std::uint64_t at, bool big_endian)
      : base_(base), at_(at), big_endian_(big_endian) {}

  // The first directory of a TIFF, or of the Exif in a JPEG.
  static Directory of_tiff(Bytes tiff);
  static Directory of_jpeg(Bytes jpeg);

  Bytes bytes(int tag) const;
  std::optional<std::uint32_t> integer(int tag, std::uint32_t index = 0) const;

  Directory exif() const;
  // The maker note, whose own directory follows a header of `skip` bytes.
  Directory maker_note(int skip) const;

  // Notes the maker, the model and the ISO, from this directory or its Exif.
  void describe_camera(CameraFacts& facts) const;

 private:
  struct Value {
    std::uint64_t at = 0;
    std::uint64_t count = 0;
    int item_bytes = 1;
  };
  Value find(int tag) const;

  Bytes base_;
  std::uint64_t at_ = 0;
  bool big_endian_ = false;
};

// Of a TIFF type.
int item_bytes(std::uint64_t type);

constexpr int kMakerNoteTag = 0x927c;

}  // namespace rushes::camera
