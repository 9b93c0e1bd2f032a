#include "host/plan/recorded_settings.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/digest.h"
#include "host/codec/native_codec.h"

namespace rushes {
namespace {

// Stored dailies are compared by this text, and Avid's ids are made from it, so these keys keep
// their order. Any others follow them.
constexpr std::string_view kKeyOrder[] = {
    "from",      "range",     "matrix",      "to",   "codec", "size",  "fit",    "desqueeze",
    "gamma-tag", "container", "deinterlace", "reel", "sound", "audio", "burn-in"};

// Batch decoders are exact, but the others round in their own ways.
std::string_view unusual_decoder(const ClipInfo& clip, CodecChoice choice) {
  const NativeCodec::Decoder* native = find_native_decoder(clip.codec);
  if (native == nullptr || !native->takes({clip.layout, clip.fourcc})) return {};
  if (clip.layout.depth < native->least_depth) return choice == CodecChoice::Native ? "native" : "";
  return choice == CodecChoice::Ffmpeg ? "ffmpeg" : "";
}

// These are what options came to for this clip. An empty value is left out.
OptionValues resolved_values(const OutputPlan& plan, const ConvertOptions& options) {
  const Framing& framing = plan.description.framing;
  const ClipMetadata& metadata = plan.metadata;
  const bool mixes_camera = plan.sound_choice == SoundChoice::Mix && !metadata.sound;
  const bool leaves_own_encoder =
      plan.encoder == Implementation::Ffmpeg && find_native_encoder(*options.codec) != nullptr;
  // The recorder's own are in the fingerprint of its files.
  const Bwf slate = metadata.sound ? metadata.sound->slate() : Bwf();
  const auto if_not = [](const std::string& recorded, const std::string& text) {
    return text == recorded ? "" : digest_of(text);
  };
  return {
      {"from", plan.colour.space.id()},
      {"range", std::string(id_of(kRanges, plan.colour.representation.range))},
      {"matrix", std::string(id_of(kYccMatrices, plan.colour.representation.matrix))},
      {"size", fmt::format("{}x{}", framing.width, framing.height)},
      {"deinterlace", plan.drops_a_field ? "true" : ""},
      {"reel", metadata.reel_was_chosen ? digest_of(metadata.reel) : ""},
      {"sound", metadata.sound ? metadata.sound->fingerprint : ""},
      {"burn-in", plan.burn_in.empty() ? "" : burn_in_digest(plan.burn_in, plan.captions)},
      {"fields", plan.clip.orientation.fields
                     ? std::to_string(static_cast<int>(*plan.clip.orientation.fields))
                     : ""},
      {"ltc", mixes_camera && metadata.ltc_channel > 0 ? std::to_string(metadata.ltc_channel) : ""},
      {"encoder", leaves_own_encoder ? "ffmpeg" : ""},
      {"decoder", std::string(unusual_decoder(plan.clip, options.decoder))},
      {"source-rate", plan.clip.rate_was_given ? plan.clip.timing.rate.text() : ""},
      {"start", plan.range.first > 0 ? std::to_string(plan.range.first) : ""},
      {"end", plan.range.end != FrameRange::kClipEnd ? std::to_string(plan.range.end) : ""},
      {"project-rate", metadata.retiming ? metadata.retiming->to.text() : ""},
      {"off-speed", metadata.retiming ? std::string(metadata.retiming->id()) : ""},
      {"bitrate", plan.format.bit_rate > 0 ? std::to_string(plan.format.bit_rate) : ""},
      {"scene", if_not(slate.scene, metadata.scene())},
      {"take", if_not(slate.take, metadata.take())}};
}

}  // namespace

std::string recorded_settings(const OutputPlan& plan, const ConvertOptions& options) {
  OptionValues values = resolved_values(plan, options);
  for (const Option& option : convert_options()) {
    if (option.traits.record != nullptr)
      values.emplace_back(option.id, option.traits.record(options));
  }
  std::ranges::stable_sort(
      values, {}, [](const auto& pair) { return std::ranges::find(kKeyOrder, pair.first); });
  std::vector<std::string> words;
  for (const auto& [key, value] : values) {
    if (!value.empty()) words.push_back(fmt::format("{}={}", key, value));
  }
  return joined(words, " ");
}

}  // namespace rushes
