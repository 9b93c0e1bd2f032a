#include "host/options/presets.h"

namespace rushes {

std::span<const Preset> presets() {
  static const Preset table[] = {
      {"avid",
       "Media Composer's own media, with an ALE for each card",
       {{"codec", "dnxhr-lb"},
        {"container", "mxf-atom"},
        {"size", "1080p"},
        {"name", "Avid MediaFiles/MXF/{card-number}/{name}"},
        {"ale", "{card}.ale"}}},
      {"premiere",
       "Proxies that Premiere Pro attaches to the originals, and an XML",
       {{"codec", "prores-proxy"},
        {"size", "half"},
        {"proxy", "true"},
        {"timeline", "dailies.xml"}}},
      {"finalcut",
       "Proxies that Final Cut Pro relinks to the originals, and an FCPXML",
       {{"codec", "prores-proxy"},
        {"size", "half"},
        {"proxy", "true"},
        {"timeline", "dailies.fcpxml"}}},
      {"resolve",
       "Dailies that Resolve conforms by reel and timecode, and an XML",
       {{"codec", "prores-lt"}, {"timeline", "dailies.xml"}}},
      {"review",
       "A viewing copy that plays on a phone",
       {{"codec", "h264"},
        {"container", "mp4"},
        {"size", "1080p"},
        {"to", "rec709"},
        {"deinterlace", "true"},
        {"audio", "mix"},
        {"burn-in", "timecode,name,scene,take"}}},
      {"vfx",
       "Clean scene-linear plates",
       {{"codec", "exr"},
        {"to", "linear"},
        {"no-looks", "true"},
        {"audio", "none"},
        {"burn-in", "none"},
        {"text", ""},
        {"watermark", ""},
        {"mask", "none"}}}};
  return table;
}

}  // namespace rushes
