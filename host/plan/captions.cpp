#include "host/plan/captions.h"

#include <fmt/core.h>

#include "host/base/digest.h"

namespace rushes {

std::vector<Caption> captions_for(const BurnIn& wanted, const ClipInfo& clip,
                                  const ClipMetadata& metadata) {
  using enum BurnIn::Field;
  std::vector<Caption> captions;
  const auto add = [&](BurnIn::Field field, Caption caption) {
    if (wanted.fields.contains(field)) captions.push_back(std::move(caption));
  };
  add(Name, {true, daily_name(clip), {}, "A001C003_260314", true});
  if (!wanted.text.empty()) captions.push_back({true, wanted.text, {}, wanted.text});
  add(Date, {true, shoot_date(clip, metadata), {}, "2026-03-14"});

  add(Timecode, {false, "", RunningTimecode{metadata.daily_timecode(clip)}, "00:00:00:00"});
  add(Reel, {false, metadata.reel, {}, "A001R2EC", true});
  std::vector<std::string> slate;
  const auto add_to_slate = [&](BurnIn::Field field, const char* title, const std::string& value) {
    if (wanted.fields.contains(field) && !value.empty()) slate.push_back(title + value);
  };
  add_to_slate(Scene, "Sc ", metadata.scene());
  add_to_slate(Take, "Tk ", metadata.take());
  add(wanted.fields.contains(Scene) ? Scene : Take,
      {false, joined(slate, "  "), {}, "Sc 100A  Tk 10", true});
  std::optional<RunningTimecode> sound;
  if (metadata.sound) sound = metadata.sound->timecode;
  if (sound && metadata.converts_rate())
    sound->frames_per_picture *= metadata.retiming->from.value() / metadata.retiming->to.value();
  add(SoundTimecode, {false, sound ? "Snd " : "", sound, "Snd 00:00:00:00"});
  return captions;
}

std::string burn_in_digest(const BurnIn& wanted, const std::vector<Caption>& captions) {
  std::string text =
      fmt::format("{}\n{} {} {} {}", wanted.watermark, wanted.mask_aspect, wanted.mask_opacity,
                  wanted.scale, wanted.font.empty() ? "" : fingerprint_of(File::open(wanted.font)));
  for (const Caption& caption : captions) {
    if (caption.is_blank()) continue;
    text += fmt::format("\n{} {}{}", caption.at_top, caption.text,
                        caption.timecode ? caption.timecode->at(0).text() : "");
  }
  return digest_of(text);
}

}  // namespace rushes
