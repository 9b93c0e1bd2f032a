#pragma once

#include <optional>
#include <vector>

#include "cuda/prores/kernels.h"
#include "cuda/stream.h"

// The device memory that the ProRes kernels work in, for one stream.
namespace rushes::cuda {

class ProResDecodeStage {
 public:
  // Returns about the device memory that it takes to decode into this layout.
  static std::size_t bytes(const Layout& decoded, int lowres);

  // Queues the frame and its slice table. Both are copied first, and may then go.
  void send(const prores::ParsedFrame& frame, const Packet& packet, int lowres, Stream& stream);
  // `damaged_count` must be zero.
  void run(unsigned* damaged_count, Stream& stream);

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
                    unsigned* frame_bytes, Stream& stream);

  // Returns the device memory that its coefficients and its output take.
  static std::size_t bytes(const prores::EncodingPlan& plan);

  void run(Stream& stream) const;

  const std::uint8_t* output() const { return job_.output; }

 private:
  template <class Item>
  Item* allocate(std::size_t count) {
    return memory_.emplace_back(context_.allocate(count * sizeof(Item))).template as<Item>();
  }

  Context& context_;
  std::vector<DeviceMemory> memory_;
  EncodeJob job_;
};

}  // namespace rushes::cuda
