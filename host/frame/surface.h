#pragma once

#include "host/base/error.h"
#include "host/frame/picture.h"

// Where libavcodec's NVDEC decoding meets the CUDA back end, with the types of neither.
namespace rushes {

// A picture in device memory, as NVDEC leaves it. Samples of more than 8 bits fill the high bits of
// their words. If there is no third plane, the second holds Cb and Cr in turn.
struct Surface {
  Layout layout;
  Planes planes;
};

// Whether NVDEC can decode some kind of stream.
struct NvdecVerdict {
  // If set, it says what is missing.
  std::string obstacle;
  // This many streams decode at once.
  int engines = 0;
};

// One decoder's CUDA stream. It belongs to one thread at a time.
class SurfaceCopier {
 public:
  virtual ~SurfaceCopier() = default;

  // These are the CUcontext and the CUstream that surfaces must be mapped on.
  virtual void* driver_context() = 0;
  virtual void* driver_stream() = 0;

  // Returns a planar picture on the device. The surface may then be released.
  virtual Picture copy(const Surface& surface) = 0;
};

// NVDEC cannot be trusted with this clip, which must start again in software.
class NvdecFault : public Error {
 public:
  enum class Kind {
    Refused,  // It cannot decode such a stream at all.
    Failed,
  };

  NvdecFault(Kind kind, std::string_view cause)
      : Error(cause, "Leave out --decoder."), kind_(kind) {}

  Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

}  // namespace rushes
