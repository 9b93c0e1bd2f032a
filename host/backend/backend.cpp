#include "host/backend/backend.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/backend/self_test.h"
#include "host/base/cores.h"
#include "host/base/error.h"
#include "host/cpu/targets.h"

namespace rushes {
namespace {

// One frame each for upload, kernels and download, and one to take over.
constexpr int kMinStreams = 4;

void take_gpu(Backend& backend, int index) {
  const cuda::Inventory inventory = cuda::find_devices();
  if (inventory.devices.empty()) throw Error(inventory.missing, inventory.remedy);
  if (index >= std::ssize(inventory.devices)) {
    throw Error(fmt::format("there is no GPU {}", index),
                fmt::format("Give --device a number under {}.", inventory.devices.size()));
  }
  auto gpu = cuda::open_device(index);
  for (const SelfTestResult& result : run_self_test(gpu.get(), Thoroughness::Quick)) {
    if (!result.passed) {
      throw Error(fmt::format("the GPU failed its self-test ({}: {})", result.name, result.detail),
                  "Run `rushes doctor`, or use --backend cpu.");
    }
  }
  backend.gpu = std::move(gpu);
  backend.description = fmt::format("cuda ({})", inventory.devices[index].name);
}

}  // namespace

Machine Backend::machine() const {
  if (!gpu) return {};
  return {true, gpu->decoders(), gpu->encoders(), std::bind_front(&cuda::Device::judge_nvdec, gpu)};
}

int Backend::workers() const {
  return gpu ? std::min(std::max(threads, kMinStreams), max_streams) : threads;
}

std::string convert_with_fallback(
    std::span<const Route> routes, Backend backend,
    const std::function<void(const Route&, const Backend&)>& convert) {
  using Kind = cuda::Fault::Kind;
  // NOLINTNEXTLINE(clang-analyzer-deadcode.DeadStores): the analyser does not follow a catch.
  const int max_streams = backend.max_streams;
  std::string cause;
  for (auto route = routes.begin();;) {
    while (route->processor == Processor::Cuda && *backend.gpu_is_broken) ++route;
    if (route->processor == Processor::Cpu) backend.gpu = nullptr;
    try {
      convert(*route, backend);
      if (cause.empty()) return {};
      return fmt::format("it was {}, because {}",
                         backend.gpu ? "decoded in software" : "converted on the CPU", cause);
    } catch (const NvdecFault& fault) {
      if (route->insists_on_nvdec && fault.kind() == NvdecFault::Kind::Refused) throw;
      cause = fault.cause();
    } catch (const cuda::Fault& fault) {
      backend.max_streams = fault.kind() == Kind::OutOfMemory ? backend.workers() / 2 : 0;
      if (backend.max_streams > 0) continue;
      if (fault.kind() == Kind::Broken) *backend.gpu_is_broken = true;
      cause = fault.cause();
    }
    backend.max_streams = max_streams;
    ++route;
  }
}

Backend choose_backend(const ConvertOptions& options) {
  Backend backend{.threads = options.threads > 0 ? options.threads : usable_cores()};
  backend.description = fmt::format("cpu ({}, {} thread{})", cpu::active_target(), backend.threads,
                                    backend.threads == 1 ? "" : "s");
  if (options.backend == BackendChoice::Cpu) return backend;
  try {
    take_gpu(backend, options.device);
  } catch (const Error& error) {
    if (options.backend == BackendChoice::Cuda) {
      throw Error(fmt::format("--backend cuda cannot run: {}", error.cause()),
                  fmt::format("{} --backend cpu needs no GPU.", error.remedy()));
    }
    backend.description += fmt::format(", because {}", error.cause());
  }
  return backend;
}

}  // namespace rushes
