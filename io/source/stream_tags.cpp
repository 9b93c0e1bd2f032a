#include "io/source/stream_tags.h"

#include <initializer_list>

#include "host/base/text.h"

namespace rushes {
namespace {

void copy_tags(const AVDictionary* tags, ClipInfo& info) {
  const AVDictionaryEntry* entry = nullptr;
  while ((entry = av_dict_get(tags, "", entry, AV_DICT_IGNORE_SUFFIX)) != nullptr) {
    info.metadata.emplace(lower_case(entry->key), trimmed(entry->value));
  }
}

std::string first_tag(const ClipInfo& info, std::initializer_list<const char*> keys) {
  for (const char* key : keys) {
    if (std::string value = info.tag(key); !value.empty()) return value;
  }
  return {};
}

}  // namespace

void read_text_tags(const Demuxer& input, ClipInfo& info) {
  copy_tags(input.format().metadata, info);
  copy_tags(input.stream(info.video_stream).metadata, info);
  info.picture_encoder = libav::tag(input.stream(info.video_stream).metadata, "encoder");
}

std::string tag_anywhere(const Demuxer& input, const ClipInfo& info, const char* key) {
  std::string value = info.tag(key);
  for (int i = 0; value.empty() && i < input.stream_count(); ++i)
    value = libav::tag(input.stream(i).metadata, key);
  return value;
}

void read_labels(const Demuxer& input, ClipInfo& info) {
  info.reel = tag_anywhere(input, info, "reel_name");
  if (info.reel.empty()) info.reel = info.facts.reel;
  info.creation_time = first_tag(info, {"creation_time", "modification_date"});
  // An MXF with no date stores zeros.
  if (info.creation_time < "1900") info.creation_time.clear();
}

}  // namespace rushes
