#pragma once

#include <functional>
#include <string>
#include <vector>

#include "host/base/text.h"
#include "host/frame/surface.h"

namespace rushes {

// Whose codec runs: rushes' own, libavcodec's, or the GPU's decoder.
enum class Implementation { Native, Ffmpeg, Nvdec };

constexpr Named<Implementation> kImplementations[] = {{"native", Implementation::Native},
                                                      {"ffmpeg", Implementation::Ffmpeg},
                                                      {"nvdec", Implementation::Nvdec}};

enum class Processor { Cpu, Cuda };

constexpr Named<Processor> kProcessors[] = {{"cpu", Processor::Cpu}, {"cuda", Processor::Cuda}};

// What the planner knows of the machine. The lists hold the ids of native codecs.
struct Machine {
  bool has_gpu = false;
  std::vector<std::string_view> gpu_decoders;
  std::vector<std::string_view> gpu_encoders;
  // It is null if there is no GPU.
  std::function<NvdecVerdict(std::string_view codec, const Layout& layout)> judge_nvdec;
};

struct CodecStage {
  Implementation implementation = Implementation::Ffmpeg;
  Processor processor = Processor::Cpu;

  bool is_native() const { return implementation == Implementation::Native; }
  bool is_nvdec() const { return implementation == Implementation::Nvdec; }
  bool is_on_gpu() const { return processor == Processor::Cuda; }
};

// One way to take a clip to all its outputs. It is chosen before the first frame.
struct Route {
  // Where scaling, colour and burn-ins run.
  Processor processor = Processor::Cpu;
  CodecStage decoder;
  // Otherwise the reader decodes, with libavcodec or in batches.
  bool workers_decode = false;
  // Each says why a faster decoder is not used, as in "not native, since ...".
  std::vector<std::string> objections;
  // For NVDEC: how many clips the card decodes at once, and whether a refusal fails the clip.
  int nvdec_engines = 0;
  bool insists_on_nvdec = false;
  // The decoder gives 1/lowres of the size, by leaving out the high frequencies.
  int lowres = 1;
  // An output's pixels must not depend on the others, so each has its own, and `lowres` is the
  // least. A frame is decoded once for each that occurs.
  std::vector<int> lowres_by_output;
  // Whether the picture is cropped, turned or woven, or a field taken from it, between decoding and
  // colour. That needs all of it in the host's memory.
  bool has_adapters = false;
  // There is one for each output.
  std::vector<CodecStage> encoders;

  // "native decoder on cuda at 1/2 size, colour on cuda, ffmpeg encoder on cpu"
  std::string text() const;
};

}  // namespace rushes
