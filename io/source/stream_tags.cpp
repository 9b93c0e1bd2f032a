#include "io/source/stream_tags.h"

#include <fmt/core.h>

#include <cmath>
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

// Containers hang the same tags on the file, the picture, or a track of their own.
std::string tag_anywhere(const Demuxer& input, const ClipInfo& info, const char* key) {
  std::string value = info.tag(key);
  for (int i = 0; value.empty() && i < input.stream_count(); ++i)
    value = libav::tag(input.stream(i).metadata, key);
  return value;
}

// A QuickTime timecode track has its own rate, and its own edit list.
std::optional<Timecode> from_timecode_track(const Demuxer& input, Ratio rate) {
  for (int i = 0; i < input.stream_count(); ++i) {
    AVStream& track = input.stream(i);
    const AVRational own = track.avg_frame_rate;
    if (track.codecpar->codec_tag != MKTAG('t', 'm', 'c', 'd') || own.num <= 0 || own.den <= 0 ||
        av_q2d(own) > 1000)
      continue;
    auto timecode = Timecode::parse(libav::tag(track.metadata, "timecode"), {own.num, own.den});
    if (!timecode) continue;
    const AVIndexEntry* sample = avformat_index_get_entry(&track, 0);
    const double trimmed_seconds =
        sample != nullptr ? -static_cast<double>(sample->timestamp) * av_q2d(track.time_base) : 0;
    return timecode->at_rate(rate).advanced(
        std::llround(std::clamp(trimmed_seconds, 0.0, 86400.0) * rate.value()));
  }
  return std::nullopt;
}

void read_timecode(const Demuxer& input, const AVFrame& first_frame, ClipInfo& info) {
  info.timecode = from_timecode_track(input, info.timing.rate);
  if (info.timecode) return;
  std::string text = tag_anywhere(input, info, "timecode");
  // Sony's MP4 track does not say when its labels count pairs of frames; its XML does.
  if (const auto& start = info.facts.timecode;
      start && (text.empty() || (start->counts_pairs && info.container == "mov"))) {
    Timecode::Label label = start->label;
    if (start->counts_pairs && labels_per_second(info.timing.rate) > 30) label.frames *= 2;
    info.timecode = Timecode::from_label(label, info.timing.rate, start->drop);
    if (info.timecode) return;
  }
  // A transport stream has only the bitstream's, which encoders set to zero when they have none.
  if (text.empty() && info.container.starts_with("mpeg")) {
    text = libav::tag(first_frame.metadata, "timecode");
    if (text.find_first_not_of("0:;") == std::string::npos) return;
  }
  info.timecode = Timecode::parse(text, info.timing.rate);
  if (!info.timecode && !text.empty()) {
    info.faults.push_back(
        fmt::format("its timecode {} does not exist at {} frames a second, and is left out", text,
                    rate_name(info.timing.rate)));
  }
}

}  // namespace

void read_text_tags(const Demuxer& input, ClipInfo& info) {
  copy_tags(input.format().metadata, info);
  copy_tags(input.stream(info.video_stream).metadata, info);
  info.picture_encoder = libav::tag(input.stream(info.video_stream).metadata, "encoder");
}

void read_labels(const Demuxer& input, const AVFrame& first_frame, ClipInfo& info) {
  read_timecode(input, first_frame, info);
  info.reel = tag_anywhere(input, info, "reel_name");
  if (info.reel.empty()) info.reel = info.facts.reel;
  info.creation_time = first_tag(info, {"creation_time", "modification_date"});
  // An MXF with no date stores zeros.
  if (info.creation_time < "1900") info.creation_time.clear();
}

}  // namespace rushes
