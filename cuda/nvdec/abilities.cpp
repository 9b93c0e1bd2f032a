#include "cuda/nvdec/abilities.h"

#include <dlfcn.h>
#include <fmt/core.h>

#include "host/base/bytes.h"

namespace rushes::cuda {
namespace {

// These are NVIDIA's cudaVideoCodec numbers.
constexpr int kNvdecH264 = 4;
constexpr int kNvdecHevc = 8;

// The driver's libraries are on no machine that builds rushes, and once loaded they stay.
template <class Function>
Function* driver_function(const char* library, const char* name) {
  void* handle = dlopen(library, RTLD_LAZY);
  return handle != nullptr ? reinterpret_cast<Function*>(dlsym(handle, name)) : nullptr;
}

}  // namespace

void* current_driver_context() {
  static const auto get = driver_function<int(void**)>("libcuda.so.1", "cuCtxGetCurrent");
  void* context = nullptr;
  return get != nullptr && get(&context) == 0 ? context : nullptr;
}

NvdecVerdict NvdecAbilities::judge(std::string_view codec, const Layout& layout) {
  if ((codec != kH264.id && codec != kHevc.id) || layout.rgb)
    return {"it is used only for Y'CbCr in H.264 and HEVC"};
  static const auto ask =
      driver_function<int(Capabilities*)>("libnvcuvid.so.1", "cuvidGetDecoderCaps");
  if (ask == nullptr) {
    return {
        "the driver's libnvcuvid.so.1 is missing; in a container, add video to "
        "NVIDIA_DRIVER_CAPABILITIES"};
  }

  Capabilities card{.codec = codec == kH264.id ? kNvdecH264 : kNvdecHevc,
                    .chroma_format = 3 - layout.chroma_shift_x - layout.chroma_shift_y,
                    .depth_minus_8 = layout.depth - 8};
  const std::tuple question(card.codec, card.chroma_format, card.depth_minus_8);
  const std::lock_guard lock(mutex_);
  if (!known_.contains(question)) {
    try {
      context_->select();
    } catch (const Fault& fault) {
      return {std::string(fault.cause())};
    }
    if (const int status = ask(&card); status != 0)
      return {fmt::format("the driver will not say what it decodes (CUDA error {})", status)};
    known_[question] = card;
  }
  card = known_[question];
  if (card.is_supported == 0)
    return {fmt::format("this GPU cannot decode {} {}", sampling_name(layout), codec)};
  if (layout.width < card.min_width || layout.height < card.min_height ||
      layout.width > card.max_width || layout.height > card.max_height ||
      divide_up(layout.width, 16) * divide_up(layout.height, 16) > card.max_macroblocks) {
    return {fmt::format("this GPU decodes {} only from {}x{} to {}x{}", codec, card.min_width,
                        card.min_height, card.max_width, card.max_height)};
  }
  return {.engines = std::max<int>(card.engines, 1)};
}

}  // namespace rushes::cuda
