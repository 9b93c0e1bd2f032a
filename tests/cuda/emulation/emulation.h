#pragma once

#include <cuda_runtime.h>

#include <functional>

// What tests can ask of the emulated GPU.
namespace emulation {

// Whether blocks, warps and lanes run last to first. It starts as RUSHES_EMULATION_REVERSED says.
// A missing barrier usually shows in only one of the two orders.
void set_reversed(bool reversed);

struct Counters {
  long device_allocations = 0;
  long pinned_allocations = 0;
  long device_wide_waits = 0;
  long launches = 0;
  long pageable_copies = 0;
  long bytes_uploaded = 0;
  long bytes_downloaded = 0;

  Counters since(const Counters& start) const {
    return {device_allocations - start.device_allocations,
            pinned_allocations - start.pinned_allocations,
            device_wide_waits - start.device_wide_waits,
            launches - start.launches,
            pageable_copies - start.pageable_copies,
            bytes_uploaded - start.bytes_uploaded,
            bytes_downloaded - start.bytes_downloaded};
  }
};
Counters counters();

// Runs every thread of a grid, one at a time.
void run_grid(dim3 grid, dim3 block, const std::function<void()>& thread);

}  // namespace emulation
