#include <fmt/core.h>

#include "io/editorial/xml_writing.h"

namespace rushes {
namespace {

void add_text(pugi::xml_node parent, const char* name, std::string_view text) {
  if (!text.empty()) parent.append_child(name).text() = xml::legal(text).c_str();
}

void add_number(pugi::xml_node parent, const char* name, std::int64_t number) {
  add_text(parent, name, std::to_string(number));
}

void add_rate(pugi::xml_node parent, Ratio rate) {
  const pugi::xml_node node = parent.append_child("rate");
  add_number(node, "timebase", labels_per_second(rate));
  add_text(node, "ntsc", rate.value() == labels_per_second(rate) ? "FALSE" : "TRUE");
}

pugi::xml_node add_timecode(pugi::xml_node parent, const Timecode& timecode) {
  const pugi::xml_node node = parent.append_child("timecode");
  add_rate(node, timecode.rate);
  add_text(node, "string", timecode.text());
  add_number(node, "frame", timecode.frame);
  add_text(node, "displayformat", timecode.drop ? "DF" : "NDF");
  return node;
}

void add_picture_format(pugi::xml_node parent, const TimelineClip& clip) {
  constexpr Named<FieldOrder> kDominance[] = {{"none", FieldOrder::Progressive},
                                              {"upper", FieldOrder::TopFirst},
                                              {"lower", FieldOrder::BottomFirst}};
  const pugi::xml_node node = parent.append_child("samplecharacteristics");
  add_rate(node, clip.start.rate);
  add_number(node, "width", clip.width);
  add_number(node, "height", clip.height);
  // Any other shape is left for the editor to read from the file.
  if (clip.pixel_aspect == Ratio{1, 1}) add_text(node, "pixelaspectratio", "square");
  add_text(node, "fielddominance", id_of(kDominance, clip.fields));
}

void describe_file(pugi::xml_node file, const TimelineClip& clip) {
  add_text(file, "name", clip.path.substr(clip.path.rfind('/') + 1));
  add_text(file, "pathurl", clip.url());
  add_rate(file, clip.start.rate);
  add_number(file, "duration", clip.frames);
  add_text(add_timecode(file, clip.start).append_child("reel"), "name", clip.reel);
  pugi::xml_node media = file.append_child("media");
  add_picture_format(media.append_child("video"), clip);
  if (clip.sound_channels == 0) return;
  pugi::xml_node audio = media.append_child("audio");
  add_number(audio.append_child("samplecharacteristics"), "samplerate", clip.sample_rate);
  add_number(audio, "channelcount", clip.sound_channels);
}

// Track 0 is the picture's, and each after it has one channel.
void add_clip_item(pugi::xml_node track, int track_number, const TimelineClip& clip,
                   std::size_t number, FrameNumber at, Ratio rate) {
  const auto item_id = [&](int of_track) {
    return fmt::format("clipitem-{}-{}", number, of_track);
  };
  pugi::xml_node item = track.append_child("clipitem");
  item.append_attribute("id") = item_id(track_number).c_str();
  add_text(item, "masterclipid", fmt::format("masterclip-{}", number));
  add_text(item, "name", clip.name);
  add_text(item, "enabled", "TRUE");
  const FrameNumber length = clip.length_at(rate);
  add_number(item, "duration", length);
  add_rate(item, rate);
  add_number(item, "start", at);
  add_number(item, "end", at + length);
  add_number(item, "in", 0);
  add_number(item, "out", length);
  pugi::xml_node file = item.append_child("file");
  file.append_attribute("id") = fmt::format("file-{}", number).c_str();
  if (track_number == 0) {
    describe_file(file, clip);
  } else {
    const pugi::xml_node source = item.append_child("sourcetrack");
    add_text(source, "mediatype", "audio");
    add_number(source, "trackindex", track_number);
  }
  for (int other = 0; clip.sound_channels > 0 && other <= clip.sound_channels; ++other)
    add_text(item.append_child("link"), "linkclipref", item_id(other));
  const pugi::xml_node log = item.append_child("logginginfo");
  add_text(log, "description", clip.original);
  add_text(log, "scene", clip.scene);
  add_text(log, "shottake", clip.take);
  add_text(log, "lognote", clip.notes);
  add_text(log, "good", clip.circled ? "TRUE" : "FALSE");
}

}  // namespace

std::string xmeml_text(const EditTimeline& timeline) {
  pugi::xml_document document;
  pugi::xml_node sequence = xml::start_timeline(document, "xmeml", "5").append_child("sequence");
  sequence.append_attribute("id") = "sequence-1";
  const Ratio rate = timeline.usual_clip().start.rate;
  FrameNumber length = 0;
  for (const TimelineClip& clip : timeline.clips) length += clip.length_at(rate);
  add_text(sequence, "name", timeline.name);
  add_number(sequence, "duration", length);
  add_rate(sequence, rate);
  add_timecode(sequence, {0, rate});

  pugi::xml_node media = sequence.append_child("media");
  pugi::xml_node video = media.append_child("video");
  add_picture_format(video.append_child("format"), timeline.usual_clip());
  pugi::xml_node audio = media.append_child("audio");
  std::vector<pugi::xml_node> tracks{video.append_child("track")};
  FrameNumber at = 0;
  std::size_t number = 0;
  for (const TimelineClip& clip : timeline.clips) {
    ++number;
    xml::add_comment(tracks[0], clip.memo);
    for (int track = 0; track <= clip.sound_channels; ++track) {
      if (track == std::ssize(tracks)) tracks.push_back(audio.append_child("track"));
      add_clip_item(tracks[track], track, clip, number, at, rate);
    }
    at += clip.length_at(rate);
  }
  return xml::text_of(document);
}

}  // namespace rushes
