#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>

#include "host/base/file.h"
#include "host/base/text.h"

namespace rushes::mhl {

// From the fastest to the slowest.
enum class Format { Xxh128, Xxh3, Xxh64, Xxh32, Sha1, Md5, C4 };

// Version 2 has no xxh32.
constexpr Named<Format> kFormats[] = {{"xxh128", Format::Xxh128}, {"xxh3", Format::Xxh3},
                                      {"xxh64", Format::Xxh64},   {"xxh32", Format::Xxh32},
                                      {"sha1", Format::Sha1},     {"md5", Format::Md5},
                                      {"c4", Format::C4}};

// Digests are text: lower-case hex, big-endian, or a C4 id.
using Digests = std::map<Format, std::string>;

// Hashes one stream of bytes in several formats.
class Hasher {
 public:
  struct Running {
    std::function<void(ByteSpan)> add;
    std::function<std::string()> finish;
  };

  explicit Hasher(Format format) { include(format); }
  // Only before the first bytes.
  void include(Format format);
  void add(ByteSpan bytes);
  Digests finish();

 private:
  std::map<Format, Running> running_;
};

std::string digest_of(std::string_view bytes, Format format);
// Can throw Stopped.
std::string digest_of(const File& file, Format format);

}  // namespace rushes::mhl
