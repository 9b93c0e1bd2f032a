#pragma once

#include <map>
#include <mutex>
#include <tuple>

#include "cuda/context.h"

namespace rushes::cuda {

// Asks the driver what a card's NVDEC can decode, once for each kind of stream. Thread-safe.
class NvdecAbilities {
 public:
  explicit NvdecAbilities(std::shared_ptr<Context> context) : context_(std::move(context)) {}

  NvdecVerdict judge(std::string_view codec, const Layout& layout);

 private:
  // NVIDIA's CUVIDDECODECAPS. The first three are the question.
  struct Capabilities {
    int codec = 0;
    int chroma_format = 0;
    int depth_minus_8 = 0;
    int reserved[3] = {};
    std::uint8_t is_supported = 0;
    std::uint8_t engines = 0;
    std::uint16_t output_formats = 0;
    int max_width = 0;
    int max_height = 0;
    int max_macroblocks = 0;
    std::uint16_t min_width = 0;
    std::uint16_t min_height = 0;
    int unused[11] = {};
  };
  static_assert(sizeof(Capabilities) == 88);

  std::shared_ptr<Context> context_;
  std::mutex mutex_;
  std::map<std::tuple<int, int, int>, Capabilities> known_;
};

// Returns the calling thread's CUcontext, or null.
void* current_driver_context();

}  // namespace rushes::cuda
