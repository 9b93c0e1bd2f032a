#include "host/plan/source/provenance.h"

#include <algorithm>

#include "host/base/text.h"
#include "io/files/text_file.h"

namespace rushes {

bool is_render(const ClipInfo& clip) {
  const std::string writer = lower_case(clip.tag("encoder") + clip.picture_encoder +
                                        clip.tag("product_name") + clip.tag("software"));
  for (const std::string_view editor :
       {"resolve", "media composer", "adobe", "compressor", "final cut"}) {
    if (writer.find(editor) != std::string::npos) return true;
  }
  return clip.record.has_value();
}

bool is_transcode(const ClipInfo& clip) {
  // FFmpeg carries over none of a camera's own boxes and labels.
  if (!std::ranges::all_of(clip.facts.claims, &ColourClaim::can_be_copied)) return false;
  // FFmpeg's MXF keeps no tag of the picture's own, and names only the muxer.
  return starts_like(clip.picture_encoder, "Lavc9") || clip.tag("company_name") == "FFmpeg";
}

std::string_view maker_of_unmarked_log(const ClipInfo& clip) {
  constexpr Named<std::string_view> kNames[] = {{"leica", "leica"},    {"jvc", "jvc"},
                                                {"jvckenwood", "jvc"}, {"nikon", "nikon"},
                                                {"red", "red"},        {"dji", "dji"}};
  const std::string said = clip.facts.maker + " " + clip.facts.model + " " + clip.tag("make") +
                           " " + clip.tag("company_name") + " " + clip.tag("handler_name");
  for (const std::string_view word : words_of(said, " .,_-\x10")) {
    if (const auto* row = find_id(kNames, word)) return row->value;
  }
  // Some write their name only on the card.
  const std::string path = lower_case(clip.path);
  if (path.find("private/jvc/") != std::string::npos || clip.tag("model").starts_with("GY-") ||
      clip.facts.model.starts_with("GY-"))
    return "jvc";
  return path.substr(path.rfind('/') + 1).starts_with("dji_") ? "dji" : "";
}

std::string camera_or_maker(const ClipInfo& clip) {
  const std::string name = clip.facts.camera();
  return name.empty() ? std::string(maker_of_unmarked_log(clip)) : name;
}

}  // namespace rushes
