#include <algorithm>

#include "host/base/json.h"
#include "io/editorial/timeline.h"

namespace rushes {
namespace {

Json otio_time(FrameNumber frames, Ratio rate) {
  return {{"OTIO_SCHEMA", "RationalTime.1"},
          {"rate", rate.value()},
          {"value", static_cast<double>(frames)}};
}

Json otio_range(const TimelineClip& clip) {
  return {{"OTIO_SCHEMA", "TimeRange.1"},
          {"start_time", otio_time(clip.start.frame, clip.start.rate)},
          {"duration", otio_time(clip.frames, clip.start.rate)}};
}

Json otio_clip(const TimelineClip& clip) {
  return {{"OTIO_SCHEMA", "Clip.1"},
          {"name", clip.name},
          {"source_range", otio_range(clip)},
          {"media_reference",
           {{"OTIO_SCHEMA", "ExternalReference.1"},
            {"name", clip.path.substr(clip.path.rfind('/') + 1)},
            {"target_url", clip.url()},
            {"available_range", otio_range(clip)}}},
          {"metadata",
           {{"rushes",
             {{"reel", clip.reel},
              {"scene", clip.scene},
              {"take", clip.take},
              {"circled", clip.circled},
              {"notes", clip.notes},
              {"camera", clip.camera},
              {"original", clip.original}}}}}};
}

Json otio_track(const char* name, const char* kind, const Json& children) {
  return {{"OTIO_SCHEMA", "Track.1"}, {"name", name}, {"kind", kind}, {"children", children}};
}

}  // namespace

std::string otio_text(const EditTimeline& timeline) {
  Json pictures = Json::array();
  Json sound = Json::array();
  for (const TimelineClip& clip : timeline.clips) {
    sound.push_back(clip.sound_channels > 0
                        ? otio_clip(clip)
                        : Json{{"OTIO_SCHEMA", "Gap.1"}, {"source_range", otio_range(clip)}});
    pictures.emplace_back(otio_clip(clip))["metadata"]["rushes"]["memo"] = clip.memo;
  }
  Json tracks = Json::array({otio_track("V1", "Video", pictures)});
  if (std::ranges::any_of(timeline.clips, &TimelineClip::sound_channels))
    tracks.push_back(otio_track("A1", "Audio", sound));
  const Json document{
      {"OTIO_SCHEMA", "Timeline.1"},
      {"metadata", {{"rushes", kTimelineSignature}}},
      {"name", timeline.name},
      {"global_start_time", otio_time(0, timeline.usual_clip().start.rate)},
      {"tracks", {{"OTIO_SCHEMA", "Stack.1"}, {"name", "tracks"}, {"children", tracks}}}};
  return document.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace rushes
