#pragma once

#include <cuda_runtime.h>

#include <functional>

// What tests can ask of the emulated GPU.
namespace emulation {

// Which way the results of CUDA's approximate functions are pushed, by their whole error bound.
enum class Maths { Up, Down, Scattered };

// Each starts as the environment says: RUSHES_EMULATION_ and its name in capitals.
struct Settings {
  // Blocks, warps and lanes run last to first. A missing barrier usually shows in only one order.
  bool reversed = false;
  Maths maths = Maths::Scattered;
  bool no_pinning = false;
  int devices = 1;
  // Each device has this many bytes.
  long memory = 16L << 30;
  // Another program takes this many just after the driver has said that they are free.
  long memory_taken = 0;
  // The launch with this number, counted from 1, breaks the device for good when it runs.
  long fault_at_launch = 0;
};
// Change them only while the device is idle.
Settings& settings();
// Mends a broken device, and restores the settings.
void reset();

struct Counters {
  long device_allocations = 0;
  long refused_allocations = 0;
  long pinned_allocations = 0;
  long streams = 0;
  long host_waits = 0;
  long device_wide_waits = 0;
  long launches = 0;
  long launches_run = 0;
  long pageable_copies = 0;
  long bytes_uploaded = 0;
  long bytes_downloaded = 0;
  long device_bytes = 0;  // held now
  long peak_device_bytes = 0;
  // A bit for each device that any thread has started a context on.
  unsigned contexts = 0;
};
// Returns the counts since the last call.
Counters take_counters();

// Queues a copy that the card makes by itself, and that therefore does not count as crossing the
// bus.
cudaError_t copy_uncounted(void* to, std::size_t to_pitch, const void* from, std::size_t from_pitch,
                           std::size_t width, std::size_t height, cudaStream_t stream);

// Runs every thread of a grid, one at a time.
void run_grid(dim3 grid, dim3 block, const std::function<void()>& thread);

[[noreturn]] void fail(const char* what);

}  // namespace emulation
