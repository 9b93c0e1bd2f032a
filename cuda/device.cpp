#include <fmt/core.h>

#include "cuda/gpu.h"
#include "cuda/lane.h"
#include "cuda/runtime.h"

namespace rushes::cuda {
namespace {

class OpenDevice final : public Device {
 public:
  explicit OpenDevice(int index) : index_(index) {}

  std::unique_ptr<Lane> open_lane() override {
    return make_lane(index_, upload_.get(), download_.get());
  }
  Allocator host_allocator() const override { return allocate_pinned; }

 private:
  int index_;
  // One stream for each direction, as the bus has: frames cross it whole and in order.
  Stream upload_ = make_stream();
  Stream download_ = make_stream();
};

std::string version_name(int version) {
  return fmt::format("{}.{}", version / 1000, version % 1000 / 10);
}

}  // namespace

Survey survey() {
  Survey found{.toolkit = version_name(CUDART_VERSION)};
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
    found.remedy = fmt::format("Install one for CUDA {} or later; in a container, pass --gpus all.",
                               found.toolkit);
  } else if (status == cudaErrorInsufficientDriver) {
    found.missing = fmt::format("the NVIDIA driver supports only CUDA {}", version_name(driver));
    found.remedy = fmt::format("Update it to one for CUDA {} or later.", found.toolkit);
  } else {
    found.missing =
        fmt::format("the NVIDIA driver finds no device ({})", cudaGetErrorString(status));
    found.remedy = "Check `nvidia-smi` and CUDA_VISIBLE_DEVICES.";
  }
  return found;
}

std::unique_ptr<Device> open_device(int index) {
  adopt_device(index);
  return std::make_unique<OpenDevice>(index);
}

}  // namespace rushes::cuda
