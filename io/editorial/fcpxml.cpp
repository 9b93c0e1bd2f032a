#include <fmt/core.h>

#include <map>

#include "io/editorial/xml_writing.h"

namespace rushes {
namespace {

using Attributes = std::vector<std::pair<const char*, std::string>>;

pugi::xml_node add_element(pugi::xml_node parent, const char* name, const Attributes& attributes) {
  pugi::xml_node node = parent.append_child(name);
  for (const auto& [key, value] : attributes) {
    if (!value.empty()) node.append_attribute(key) = xml::legal(value).c_str();
  }
  return node;
}

std::string seconds_text(FrameNumber frames, Ratio rate) {
  return frames == 0 ? "0s" : fmt::format("{}/{}s", frames * rate.den, rate.num);
}

Attributes format_of(const TimelineClip& clip) {
  Attributes format{{"frameDuration", seconds_text(1, clip.start.rate)},
                    {"width", std::to_string(clip.width)},
                    {"height", std::to_string(clip.height)}};
  if (clip.fields != FieldOrder::Progressive)
    format.emplace_back("fieldOrder",
                        clip.fields == FieldOrder::TopFirst ? "upper first" : "lower first");
  if (clip.pixel_aspect != Ratio{1, 1}) {
    format.insert(format.end(), {{"paspH", std::to_string(clip.pixel_aspect.num)},
                                 {"paspV", std::to_string(clip.pixel_aspect.den)}});
  }
  return format;
}

class FcpxmlResources {
 public:
  explicit FcpxmlResources(pugi::xml_node node) : node_(node) {}

  // Both return an id.
  std::string format(const TimelineClip& clip) {
    Attributes attributes = format_of(clip);
    std::string key;
    for (const auto& attribute : attributes) key += attribute.second + " ";
    std::string& id = formats_[key];
    if (id.empty()) {
      attributes.insert(attributes.begin(), {"id", id = next_id()});
      add_element(node_, "format", attributes);
    }
    return id;
  }

  std::string asset(const TimelineClip& clip) {
    const auto if_heard = [&](int number) {
      return clip.sound_tracks > 0 ? std::to_string(number) : "";
    };
    const std::string format_id = format(clip);
    std::string id = next_id();
    add_element(node_, "asset",
                {{"id", id},
                 {"name", clip.name},
                 {"src", clip.url()},
                 {"start", seconds_text(clip.start.frame, clip.start.rate)},
                 {"duration", seconds_text(clip.frames, clip.start.rate)},
                 {"hasVideo", "1"},
                 {"format", format_id},
                 {"hasAudio", if_heard(1)},
                 {"audioSources", if_heard(clip.sound_tracks)},
                 {"audioChannels", if_heard(clip.sound_channels)},
                 {"audioRate", if_heard(clip.sample_rate)}});
    return id;
  }

 private:
  std::string next_id() { return fmt::format("r{}", ++count_); }

  pugi::xml_node node_;
  std::map<std::string, std::string> formats_;
  int count_ = 0;
};

void add_asset_clip(pugi::xml_node parent, const TimelineClip& clip, Attributes attributes) {
  const std::string start = seconds_text(clip.start.frame, clip.start.rate);
  attributes.insert(
      attributes.end(),
      {{"name", clip.name}, {"start", start}, {"tcFormat", clip.start.drop ? "DF" : "NDF"}});
  pugi::xml_node node = add_element(parent, "asset-clip", attributes);
  if (!clip.notes.empty()) node.append_child("note").text() = xml::legal(clip.notes).c_str();
  if (clip.circled) {
    add_element(node, "rating",
                {{"value", "favorite"},
                 {"start", start},
                 {"duration", seconds_text(clip.frames, clip.start.rate)}});
  }
  const pugi::xml_node metadata = node.append_child("metadata");
  for (const auto& [key, value] : Attributes{{"com.apple.proapps.studio.reel", clip.reel},
                                             {"com.apple.proapps.studio.scene", clip.scene},
                                             {"com.apple.proapps.studio.shot", clip.take},
                                             {"com.apple.proapps.mio.cameraName", clip.camera}}) {
    if (!value.empty()) add_element(metadata, "md", {{"key", key}, {"value", value}});
  }
  add_element(metadata, "md",
              {{"key", "rushes.original"},
               {"value", clip.original},
               {"type", "string"},
               {"displayName", "Original"}});
}

}  // namespace

std::string fcpxml_text(const EditTimeline& timeline) {
  pugi::xml_document document;
  pugi::xml_node root = xml::start_timeline(document, "fcpxml", "1.7");
  FcpxmlResources resources(root.append_child("resources"));
  const Ratio rate = timeline.usual_clip().start.rate;
  const pugi::xml_node event = add_element(root, "event", {{"name", timeline.name}});
  pugi::xml_node sequence =
      add_element(add_element(event, "project", {{"name", timeline.name}}), "sequence",
                  {{"format", resources.format(timeline.usual_clip())},
                   {"tcStart", "0s"},
                   {"tcFormat", "NDF"},
                   {"audioLayout", "stereo"},
                   {"audioRate", "48k"}});
  const pugi::xml_node spine = sequence.append_child("spine");
  FrameNumber at = 0;
  for (const TimelineClip& clip : timeline.clips) {
    const std::string asset = resources.asset(clip);
    const std::string format = resources.format(clip);
    xml::add_comment(event, clip.memo);
    add_asset_clip(event, clip,
                   {{"ref", asset},
                    {"format", format},
                    {"duration", seconds_text(clip.frames, clip.start.rate)}});
    add_asset_clip(spine, clip,
                   {{"ref", asset},
                    {"format", format},
                    {"offset", seconds_text(at, rate)},
                    {"duration", seconds_text(clip.length_at(rate), rate)}});
    at += clip.length_at(rate);
  }
  sequence.append_attribute("duration") = seconds_text(at, rate).c_str();
  return xml::text_of(document);
}

}  // namespace rushes
