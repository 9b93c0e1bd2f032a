#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <string>

#include "cuda/gpu.h"
#include "host/options/options.h"
#include "host/plan/route.h"

namespace rushes {

// Where frames are converted.
struct Backend {
  // More streams than this only take the device's memory.
  static constexpr int kMaxStreams = 16;

  // Null for the CPU.
  std::shared_ptr<cuda::Device> gpu;
  int threads = 1;
  // "cpu (AVX2, 8 threads), because no NVIDIA driver is installed"
  std::string description;

  int max_streams = kMaxStreams;
  // Timing costs seven calls a frame, so only `rushes bench` asks for it.
  bool times_kernels = false;
  // This is set for a feed or a pipe, which cannot start again. If the GPU fails, each worker calls
  // it, and goes on from that frame on the CPU.
  std::function<void(const Error&)> on_leaving_gpu;
  // Copies share this, so that one clip's fault keeps the rest off the device.
  std::shared_ptr<std::atomic<bool>> gpu_is_broken = std::make_shared<std::atomic<bool>>();

  std::string_view id() const { return gpu ? "cuda" : "cpu"; }
  Machine machine() const;
  // Returns the most frames that are worked on at once. A GPU's memory may allow fewer.
  int workers() const;
  BufferPool make_pool() const {
    return BufferPool(gpu ? gpu->host_allocator() : allocate_pageable);
  }
};

// Calls `convert`, which must start from nothing, with each route in turn until it gets through. If
// the GPU runs out of memory, its route is first tried again with half the streams. Returns a
// warning that says why the first route was left, or an empty string.
std::string convert_with_fallback(std::span<const Route> routes, Backend backend,
                                  const std::function<void(const Route&, const Backend&)>& convert);

// Auto takes the GPU if there is one and it passes a short self-test. Throws an Error that says
// what is missing if CUDA was asked for and cannot be had.
Backend choose_backend(const ConvertOptions& options);

}  // namespace rushes
