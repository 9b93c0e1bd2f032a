#include "io/graphics/jpeg.h"

#include <turbojpeg.h>

#include <memory>

#include "host/base/error.h"

namespace rushes {

std::string encode_jpeg(int width, int height, ByteSpan rgb) {
  constexpr int kQuality = 82;
  const std::unique_ptr<void, decltype(&tjDestroy)> encoder(tjInitCompress(), tjDestroy);
  if (!encoder) throw std::bad_alloc();
  unsigned long size = tjBufSize(width, height, TJSAMP_420);
  std::string jpeg(size, '\0');
  auto* bytes = reinterpret_cast<unsigned char*>(jpeg.data());
  if (tjCompress2(encoder.get(), rgb.data(), width, 0, height, TJPF_RGB, &bytes, &size, TJSAMP_420,
                  kQuality, TJFLAG_NOREALLOC) != 0) {
    throw Error(std::string("a JPEG could not be made: ") + tjGetErrorStr2(encoder.get()),
                "Check that the picture is not empty.");
  }
  return jpeg.substr(0, size);
}

}  // namespace rushes
