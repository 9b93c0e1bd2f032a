#include "host/plan/clip_plan.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/error.h"
#include "host/codec/native_codec.h"
#include "io/source/probe.h"

namespace rushes {
namespace {

// Returns how much of an output's shrinking a decoder could do: 1, 2 or 4.
int useful_lowres(const OutputPlan& output) {
  const Layout& source = output.description.source;
  const Framing& framing = output.description.framing;
  // A mirrored picture must be whole blocks, or its reduced samples would lie off their grid.
  const bool is_off_grid = !output.clip.orientation.changes_nothing() &&
                           (source.width % 8 != 0 || source.height % 8 != 0);
  if (output.drops_a_field || is_off_grid || !output.clip.orientation.only_turns()) return 1;
  const double shrink = std::min(source.width * framing.x.source_length / framing.x.length,
                                 source.height * framing.y.source_length / framing.y.length);
  // Two frequencies of eight filter poorly, so a quarter is used only with a real filter after it.
  return shrink >= 6 ? 4 : shrink >= 1.99 ? 2 : 1;
}

Route route_of_decoder(const ClipInfo& clip, CodecChoice choice) {
  if (choice == CodecChoice::Ffmpeg) return {};
  const NativeCodec::Decoder* decoder = find_native_decoder(clip.codec);
  if (decoder != nullptr && decoder->takes({clip.layout, clip.fourcc})) {
    if (clip.layout.depth < decoder->least_depth && choice != CodecChoice::Native)
      return {.objections = {"not native, since it gains little at this depth"}};
    return {
        .decoder = {Implementation::Native}, .workers_decode = true, .lowres = decoder->max_lowres};
  }

  const BatchVerdict& batches = clip.batch_decoding;
  const std::string objection = batches.is_possible && clip.feed
                                    ? "it would delay a live feed by several frames"
                                    : batches.objection;
  if (batches.is_possible && (objection.empty() || choice == CodecChoice::Native))
    return {.decoder = {Implementation::Native}};
  if (choice == CodecChoice::Native) {
    const bool has_one = decoder != nullptr || !objection.empty();
    throw Error(
        fmt::format("rushes has no native decoder for {}{}{}{}", has_one ? "this kind of " : "",
                    clip.codec, objection.empty() ? "" : ", since ", objection),
        "Leave out --decoder.");
  }
  if (objection.empty()) return {};
  return {.objections = {"not native, since " + objection}};
}

Route route_on_cpu(std::span<const OutputPlan> outputs, CodecChoice decoder_choice) {
  const ClipInfo& clip = outputs.front().clip;
  Route route = route_of_decoder(clip, decoder_choice);
  route.has_adapters = !clip.orientation.changes_nothing() || clip.has_field_pictures;
  for (const OutputPlan& output : outputs) {
    route.lowres_by_output.push_back(std::min(route.lowres, useful_lowres(output)));
    route.has_adapters = route.has_adapters || output.drops_a_field;
    route.encoders.push_back({output.encoder});
  }
  route.lowres = std::ranges::min(route.lowres_by_output);
  return route;
}

Route moved_to_gpu(Route route, std::span<const OutputPlan> outputs, const Machine& machine) {
  const auto move = [](CodecStage& stage, std::span<const std::string_view> offered,
                       std::string_view id) {
    if (stage.is_native() && std::ranges::count(offered, id) > 0) stage.processor = Processor::Cuda;
  };
  route.processor = Processor::Cuda;
  if (!route.has_adapters) move(route.decoder, machine.gpu_decoders, outputs.front().clip.codec);
  for (std::size_t i = 0; i < outputs.size(); ++i)
    move(route.encoders[i], machine.gpu_encoders, outputs[i].format.codec->family->id);
  return route;
}

// Returns why `auto` leaves a clip that NVDEC could decode to software, or an empty string.
std::string objection_to_nvdec(const ClipInfo& clip, FrameRange range) {
  // Starting a session is taken to cost about as much as decoding this many frames on the CPU.
  constexpr FrameNumber kFewestFrames = 12;
  // NVDEC reports no damage within a picture.
  if (!clip.has_listed_hash) return "no MHL vouches for the clip";
  const FrameNumber frames = std::min(clip.timing.frames, range.end) - range.first;
  return frames > 0 && frames < kFewestFrames ? "the clip is very short" : "";
}

// Puts a route through NVDEC before the others, or else says why not.
void try_nvdec(ClipPlan& plan, CodecChoice choice, const Machine& machine) {
  const bool insists = choice == CodecChoice::Nvdec;
  Route& best = plan.routes.front();
  if (!insists && (choice != CodecChoice::Auto || !machine.judge_nvdec || best.workers_decode))
    return;
  const ClipInfo& clip = plan.clip();
  // The driver is asked last, since loading its decoder takes time.
  NvdecVerdict verdict{!machine.judge_nvdec ? "no GPU is in use, as `rushes doctor` explains"
                       : best.has_adapters
                           ? "the picture is to be cropped, rotated, woven or deinterlaced"
                       : insists ? ""
                                 : objection_to_nvdec(clip, plan.range())};
  if (verdict.obstacle.empty())
    verdict = judge_nvdec(machine.judge_nvdec(clip.codec, clip.layout), clip.codec, clip.layout);
  if (verdict.obstacle.empty()) {
    plan.routes.insert(plan.routes.begin(), {.processor = Processor::Cuda,
                                             .decoder = {Implementation::Nvdec, Processor::Cuda},
                                             .nvdec_engines = verdict.engines,
                                             .insists_on_nvdec = insists,
                                             .lowres_by_output = best.lowres_by_output,
                                             .encoders = best.encoders});
  } else if (insists) {
    throw Error("NVDEC cannot decode it, since " + verdict.obstacle, "Leave out --decoder.");
  } else {
    best.objections.push_back("not nvdec, since " + verdict.obstacle);
  }
}

}  // namespace

std::string Route::text() const {
  const auto describe = [](const CodecStage& stage, std::string_view role) {
    return fmt::format("{} {} on {}", id_of(kImplementations, stage.implementation), role,
                       id_of(kProcessors, stage.processor));
  };
  std::string words = describe(decoder, "decoder");
  if (!objections.empty()) words += fmt::format(" ({})", joined(objections, "; "));
  if (lowres > 1) words += fmt::format(" at 1/{} size", lowres);
  if (has_adapters) words += ", shaping on cpu";
  words += fmt::format(", colour on {}", id_of(kProcessors, processor));
  for (const CodecStage& encoder : encoders) words += ", " + describe(encoder, "encoder");
  return words;
}

ClipPlan plan_clip(const ClipInfo& clip, const SourceColour& colour, const ClipMetadata& metadata,
                   const std::deque<Setup>& setups, const Machine& machine, FrameRange range) {
  ClipPlan plan;
  for (const Setup& setup : setups)
    plan.outputs.push_back(plan_output(clip, range, colour, metadata, setup));
  const CodecChoice decoder = setups.front().options.decoder;
  const Route on_cpu = route_on_cpu(plan.outputs, decoder);
  if (machine.has_gpu) plan.routes.push_back(moved_to_gpu(on_cpu, plan.outputs, machine));
  plan.routes.push_back(on_cpu);
  try_nvdec(plan, decoder, machine);
  return plan;
}

}  // namespace rushes
