#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cuda/gpu.h"
#include "host/codec/native_codec.h"
#include "host/cpu/band_renderer.h"

namespace rushes {

// One variant of the kernels: a SIMD target, or CUDA. Tests and benchmarks make the same calls.
class Executor {
 public:
  // Every variant in this build, whether or not it can run here.
  static std::vector<std::string> names();

  explicit Executor(const std::string& name);
  Executor(const Executor&) = delete;
  Executor& operator=(const Executor&) = delete;
  ~Executor();

  // Empty if it can run.
  const std::string& obstacle() const { return obstacle_; }

  void set_plan(const Plan& plan);
  void run(const Picture& source, const Picture& output);

  // Returns the layout that encode() then takes.
  Layout set_encoding(const Codec& codec, int width, int height,
                      FieldOrder fields = FieldOrder::Progressive);
  Packet encode(const Picture& picture);

  struct Decoded {
    Picture picture;  // valid until the next call; none if the frame is refused
    int damaged_slices = 0;
  };
  Decoded decode(const Packet& packet, int lowres = 1, std::string_view codec = "prores");

 private:
  std::string obstacle_;
  std::unique_ptr<cuda::Device> device_;
  std::unique_ptr<cuda::StreamContext> stream_;
  std::optional<cpu::BandRenderer> renderer_;

  BufferPool pool_;
  std::optional<Plan> copying_;
  VideoFormat format_;
  std::unique_ptr<FrameEncoder> encoder_;
  std::unique_ptr<FrameDecoder> decoder_;
};

}  // namespace rushes
