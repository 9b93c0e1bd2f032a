#pragma once

#include <string>
#include <vector>

#include "host/base/text.h"

namespace rushes {

// Whose codec runs: rushes' own, or libavcodec's.
enum class Implementation { Native, Ffmpeg };

constexpr Named<Implementation> kImplementations[] = {{"native", Implementation::Native},
                                                      {"ffmpeg", Implementation::Ffmpeg}};

enum class Processor { Cpu, Cuda };

constexpr Named<Processor> kProcessors[] = {{"cpu", Processor::Cpu}, {"cuda", Processor::Cuda}};

// What the planner knows of the machine. The lists hold the ids of native codecs.
struct Machine {
  bool has_gpu = false;
  std::vector<std::string_view> gpu_decoders;
  std::vector<std::string_view> gpu_encoders;
};

struct CodecStage {
  Implementation implementation = Implementation::Ffmpeg;
  Processor processor = Processor::Cpu;

  bool is_native() const { return implementation == Implementation::Native; }
  bool is_on_gpu() const { return processor == Processor::Cuda; }
};

// One way to take a clip to all its outputs. It is chosen before the first frame.
struct Route {
  // Where scaling, colour and burn-ins run.
  Processor processor = Processor::Cpu;
  CodecStage decoder;
  // Otherwise the reader decodes, with libavcodec or in batches.
  bool workers_decode = false;
  // If set, it says why rushes' decoder of this codec is not used.
  std::string objection;
  // The decoder gives 1/lowres of the size, by leaving out the high frequencies.
  int lowres = 1;
  // Whether the picture is turned, or a field taken from it, between decoding and colour. That
  // needs all of it in the host's memory.
  bool has_adapters = false;
  // There is one for each output.
  std::vector<CodecStage> encoders;

  // "native decoder on cuda at 1/2 size, colour on cuda, ffmpeg encoder on cpu"
  std::string text() const;
};

}  // namespace rushes
