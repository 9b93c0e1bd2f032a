#include <fmt/core.h>

#include "cuda/codec_stages.h"
#include "cuda/gpu.h"
#include "cuda/nvdec/abilities.h"
#include "cuda/nvdec/surface_copier.h"
#include "cuda/stream_context.h"

namespace rushes::cuda {
namespace {

// A driver runs programs from any toolkit of its own major version.
constexpr int kOldestDriver = CUDART_VERSION < 13000 ? 525 : 580;

template <class Stage>
std::vector<std::string_view> ids_with(Stage GpuCodec::*stage) {
  std::vector<std::string_view> ids;
  for (const GpuCodec& codec : gpu_codecs()) {
    if (codec.*stage != nullptr) ids.push_back(codec.id);
  }
  return ids;
}

class OpenDevice final : public Device {
 public:
  explicit OpenDevice(int index) : context_(std::make_shared<Context>(index)) {}

  std::vector<std::string_view> decoders() const override {
    return ids_with(&GpuCodec::open_decoder);
  }
  std::vector<std::string_view> encoders() const override {
    return ids_with(&GpuCodec::open_encoder);
  }
  NvdecVerdict judge_nvdec(std::string_view codec, const Layout& layout) override {
    return nvdec_.judge(codec, layout);
  }
  std::unique_ptr<SurfaceCopier> open_surface_copier() override {
    return make_surface_copier(context_);
  }
  std::size_t stream_bytes(std::span<const OutputSetup> outputs, std::string_view codec,
                           int lowres) const override {
    return estimate_stream_bytes(outputs, codec, lowres);
  }
  Reservation reserve(std::size_t stream_bytes, int max_streams,
                      std::size_t shared_bytes) override {
    return context_->reserve(stream_bytes, max_streams, shared_bytes);
  }
  std::unique_ptr<StreamContext> open_stream(bool timed) override {
    return make_stream_context(context_, timed);
  }
  Allocator host_allocator() const override {
    return std::bind_front(&Context::allocate_pinned, context_);
  }

 private:
  std::shared_ptr<Context> context_;
  NvdecAbilities nvdec_{context_};
};

std::string version_name(int version) {
  return fmt::format("{}.{}", version / 1000, version % 1000 / 10);
}

}  // namespace

Inventory find_devices() {
  Inventory found{.toolkit = version_name(CUDART_VERSION)};
  int driver = 0;
  int count = 0;
  cudaDriverGetVersion(&driver);
  const cudaError_t status = cudaGetDeviceCount(&count);
  for (int index = 0; status == cudaSuccess && index < count; ++index) {
    cudaDeviceProp device{};
    check(cudaGetDeviceProperties(&device, index), "describe itself");
    found.devices.push_back({device.name, device.major * 10 + device.minor, device.totalGlobalMem});
  }
  if (!found.devices.empty()) return found;

  if (driver == 0) {
    found.missing = "no NVIDIA driver is installed";
    found.remedy =
        fmt::format("Install version {} or later; in a container, pass --gpus all.", kOldestDriver);
  } else if (status == cudaErrorInsufficientDriver) {
    found.missing = fmt::format("the NVIDIA driver supports only CUDA {}", version_name(driver));
    found.remedy = fmt::format(
        "Update it to version {} or later{}.", kOldestDriver,
        CUDART_VERSION < 13000 ? "" : ", or use the bundle of rushes, which works from 525");
  } else {
    found.missing =
        fmt::format("the NVIDIA driver finds no device ({})", cudaGetErrorString(status));
    found.remedy = "Check `nvidia-smi` and CUDA_VISIBLE_DEVICES.";
  }
  return found;
}

std::unique_ptr<Device> open_device(int index) { return std::make_unique<OpenDevice>(index); }

}  // namespace rushes::cuda
