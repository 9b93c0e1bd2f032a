#pragma once

#include <optional>
#include <vector>

#include "cuda/prores_kernels.h"

// The device memory that the ProRes kernels work in, for one lane.
namespace rushes::cuda {

class ProResDecodeStage {
 public:
  // Queues the frame and its slice table on `upload`. Both are copied first, and may then go.
  void send(const prores::ParsedFrame& frame, const Packet& packet, int reduction,
            cudaStream_t upload);
  // `damaged_count` must be zero.
  void run(unsigned* damaged_count, cudaStream_t compute);

  const Planes& planes() const { return picture_.planes; }

 private:
  // The slice table, zeros for the damage flags, then the frame.
  std::size_t capacity_ = 0;
  Buffer staging_;
  DeviceMemory input_;

  DeviceMemory levels_;
  DevicePicture picture_;
  std::optional<DecodeJob> job_;
};

class ProResEncodeStage {
 public:
  ProResEncodeStage(const prores::EncodingPlan& plan, const DevicePicture& source,
                    unsigned* frame_bytes, cudaStream_t compute);

  void run(cudaStream_t compute) const;

  const std::uint8_t* output() const { return job_.output; }

 private:
  template <class Item>
  Item* allocate(std::size_t count) {
    return memory_.emplace_back(count * sizeof(Item)).as<Item>();
  }

  std::vector<DeviceMemory> memory_;
  EncodeJob job_;
};

}  // namespace rushes::cuda
