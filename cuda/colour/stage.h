#pragma once

#include <array>
#include <vector>

#include "cuda/colour/kernels.h"
#include "cuda/stream.h"
#include "host/colour/plan.h"

namespace rushes::cuda {

// A plan on the device. A picture that keeps its size takes one kernel; any other is first
// resampled into float planes.
class ColourStage {
 public:
  ColourStage(const Plan& plan, Stream& stream);

  // Returns the device memory that its pictures and look-up tables take.
  static std::size_t bytes(const Plan& plan);

  // Both pictures are DevicePictures of the plan's layouts.
  void run(const Planes& source, const Planes& output, cudaStream_t stream) const;

 private:
  struct Filter {
    Filter(const AxisFilter& filter, Stream& stream);

    DeviceMemory memory;
    FilterTable table;
  };

  const Plan& plan_;
  // The plan's, with their tables on the device.
  OpList ops_;
  std::vector<DeviceMemory> tables_;
  bool resamples_;
  std::array<Filter, 2> horizontal_;
  std::array<Filter, 2> vertical_;
  DeviceMemory exact_ops_;
  DevicePicture filtered_down_;
  DevicePicture resampled_;
};

}  // namespace rushes::cuda
