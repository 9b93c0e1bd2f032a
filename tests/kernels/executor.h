#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cuda/gpu.h"
#include "host/codec/prores/decoder.h"
#include "host/codec/prores/encoder.h"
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

  // `encoding` must outlive its use. Pictures have prores::kEncoderDepth bits.
  void set_encoding(const prores::EncodingPlan& encoding);
  Packet encode(const Picture& picture);

  struct Decoded {
    Picture picture;  // valid until the next call; none if the frame is refused
    int damaged_slices = 0;
  };
  Decoded decode(const Packet& packet, int lowres = 1);

 private:
  std::string obstacle_;
  std::unique_ptr<cuda::Device> device_;
  std::unique_ptr<cuda::StreamContext> lane_;
  std::optional<cpu::BandRenderer> renderer_;

  BufferPool pool_;
  std::optional<Plan> copying_;
  std::optional<prores::Encoder> encoder_;
  prores::ParsedFrame frame_;
  prores::Decoder decoder_;
};

}  // namespace rushes
