#pragma once

#include <memory>
#include <string>

#include "cuda/gpu.h"
#include "host/options/options.h"

namespace rushes {

// Where frames are converted.
struct Backend {
  // Null for the CPU.
  std::shared_ptr<cuda::Device> gpu;
  int threads = 1;
  // "cpu (AVX2, 8 threads), because no NVIDIA driver is installed"
  std::string description;

  std::string_view id() const { return gpu ? "cuda" : "cpu"; }
  // How many frames are worked on at once.
  int workers() const;
  BufferPool make_pool() const {
    return BufferPool(gpu ? gpu->host_allocator() : allocate_pageable);
  }
};

// Auto takes the GPU if there is one and it passes a short self-test. Throws an Error that says
// what is missing if CUDA was asked for and cannot be had.
Backend choose_backend(const ConvertOptions& options);

}  // namespace rushes
