#include "host/plan/captions.h"

#include <fmt/core.h>

#include "host/base/digest.h"

namespace rushes {

std::vector<Caption> captions_for(const BurnIn& wanted, const ClipInfo& clip,
                                  const ClipMetadata& metadata) {
  using enum BurnIn::Field;
  std::vector<Caption> captions;
  const auto add = [&](BurnIn::Field field, bool at_top, const std::string& title,
                       const std::string& value) {
    if (wanted.fields.contains(field) && !value.empty())
      captions.push_back({at_top, title + value});
  };
  add(Name, true, "", daily_name(clip));
  if (!wanted.text.empty()) captions.push_back({true, wanted.text});
  add(Date, true, "", shoot_date(clip, metadata));

  if (wanted.fields.contains(Timecode)) {
    captions.push_back(
        {false, "",
         RunningTimecode{clip.timecode.value_or(rushes::Timecode{0, clip.timing.rate})}});
  }
  add(Reel, false, "", metadata.reel);
  const bool both = wanted.fields.contains(Scene) && wanted.fields.contains(Take) &&
                    !metadata.scene().empty() && !metadata.take().empty();
  add(Scene, false, "Sc ", metadata.scene() + (both ? "  Tk " + metadata.take() : ""));
  if (!both) add(Take, false, "Tk ", metadata.take());
  if (wanted.fields.contains(SoundTimecode) && metadata.sound)
    captions.push_back({false, "Snd ", metadata.sound->timecode});
  return captions;
}

std::string burn_in_digest(const BurnIn& wanted, const std::vector<Caption>& captions) {
  std::string text =
      fmt::format("{}\n{} {} {} {}", wanted.watermark, wanted.mask_aspect, wanted.mask_opacity,
                  wanted.scale, wanted.font.empty() ? "" : fingerprint_of(File::open(wanted.font)));
  for (const Caption& caption : captions) {
    text += fmt::format("\n{} {}{}", caption.at_top, caption.text,
                        caption.timecode ? caption.timecode->at(0).text() : "");
  }
  return digest_of(text);
}

}  // namespace rushes
