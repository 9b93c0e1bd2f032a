#include "io/source/clip_timecode.h"

#include <fmt/core.h>

#include <cmath>

#include "host/base/error.h"
#include "io/camera/readers.h"
#include "io/framing/movie_track.h"
#include "io/framing/still_header.h"
#include "io/framing/timecode_track.h"
#include "io/source/seeker.h"
#include "io/source/stream_tags.h"

namespace rushes {
namespace {

constexpr std::size_t kMaxBreaks = 1000;

// Above 30 frames a second, a label may stand for several frames.
bool runs_on(const TimecodeBreak& earlier, const TimecodeBreak& later) {
  const std::int64_t slack = (labels_per_second(later.timecode.rate) - 1) / 30;
  const Timecode earliest = earlier.timecode.advanced(later.frame - earlier.frame - slack);
  return later.timecode.frames_since(earliest) <= 2 * slack;
}

// Takes the labels of some frames, in rising order. Those before the first frame may be negative.
void note_label(const TimecodeBreak& mark, ClipInfo& clip) {
  if (!clip.timecode || mark.frame <= 0) {
    clip.timecode = mark.timecode.advanced(-mark.frame);
    return;
  }
  std::vector<TimecodeBreak>& breaks = clip.timecode_breaks;
  const TimecodeBreak last = breaks.empty() ? TimecodeBreak{0, *clip.timecode} : breaks.back();
  // A counter that starts again from zero is no clock, and editors count on through it.
  if (mark.frame <= last.frame || mark.frame >= clip.timing.frames || runs_on(last, mark) ||
      mark.timecode.frame == 0)
    return;
  if (breaks.size() == kMaxBreaks) {
    throw Error(fmt::format("its timecode breaks more than {} times", kMaxBreaks),
                "Give it a continuous timecode with another program, and convert that.");
  }
  breaks.push_back(mark);
}

void read_track(const File& file, const AVStream& stream, ClipInfo& clip) {
  // An empty edit delays the picture, and the timecode runs meanwhile.
  double delay = 0;
  for (const MovieTrack& track : MovieTrack::all(file, "vide")) {
    if (track.id() == stream.id) delay = track.edits().front().start_seconds;
  }
  const Ratio rate = clip.timing.rate;
  for (const TimecodeMark& mark : read_timecode_track(file)) {
    note_label(
        {std::llround((mark.seconds - delay) * rate.value()),
         mark.timecode.at_rate(rate).advanced(std::llround(mark.skipped_seconds * rate.value()))},
        clip);
  }
}

// Each frame has a label of its own, and a break shows as two frames that disagree.
class FrameLabels {
 public:
  explicit FrameLabels(ClipInfo& clip) : clip_(clip), demuxer_(open_pictures(clip)) {}

  void find_breaks() {
    const TimecodeBreak first{0, *clip_.timecode};
    const std::optional<TimecodeBreak> last = label_near(clip_.timing.frames - 1);
    // Some programs stamp every frame alike.
    if (last && last->timecode.frame != first.timecode.frame) search(first, *last);
  }

 private:
  std::optional<TimecodeBreak> label_near(FrameNumber frame) const {
    const auto packet = libav::own(av_packet_alloc());
    if (!seek_near(*demuxer_, clip_, static_cast<double>(frame)) || !demuxer_->read(*packet))
      return std::nullopt;
    const auto start = camera::timecode_in_frame(
        clip_.codec,
        text_of({packet->data, packet->data + packet->size}).substr(0, StillHeader::kMaxBytes));
    const std::optional<Timecode> label = start ? start->at_rate(clip_.timing.rate) : std::nullopt;
    if (!label) return std::nullopt;
    return TimecodeBreak{frame, *label};
  }

  void search(const TimecodeBreak& low, const TimecodeBreak& high) {
    constexpr FrameNumber kMaxUnlabelled = 250;
    if (runs_on(low, high)) return;
    const FrameNumber half = (low.frame + high.frame) / 2;
    for (FrameNumber frame = half; frame > low.frame && frame > half - kMaxUnlabelled; --frame) {
      const bool is_there = !clip_.sequence || clip_.sequence->contains(frame);
      if (const auto middle = is_there ? label_near(frame) : std::nullopt) {
        search(low, *middle);
        return search(*middle, high);
      }
    }
    if (half > low.frame && half + 1 < high.frame)
      return search({half, low.timecode.advanced(half - low.frame)}, high);
    note_label(high, clip_);
  }

  ClipInfo& clip_;
  std::unique_ptr<Demuxer> demuxer_;
};

// Returns the label that the container or the first picture states in words.
std::string stated_text(const Demuxer& input, const AVFrame& first_frame,
                        std::string_view first_bytes, const ClipInfo& clip) {
  std::string text = tag_anywhere(input, clip, "timecode");
  if (!text.empty() || clip.facts.timecode || !clip.container.starts_with("mpeg")) return text;
  // A transport stream has only the bitstream's, which encoders set to zero when they have none.
  // libavcodec gives an MPEG-2 frame the label that it last read, which may be none or a later one.
  const auto group =
      clip.codec == "mpeg2video" ? camera::read_group_header(first_bytes) : std::nullopt;
  text = group ? group->timecode : libav::tag(first_frame.metadata, "timecode");
  if (text.find_first_not_of("0:;") == std::string::npos) return "";
  const std::optional<Timecode> label = Timecode::parse(text, clip.timing.rate);
  // In an open group, the pictures that are shown before the key frame cannot be decoded.
  const bool starts_at_key = group && label && first_frame.pict_type == AV_PICTURE_TYPE_I;
  return starts_at_key ? label->advanced(group->pictures_before_key).text() : text;
}

void read_makers_labels(ClipInfo& clip) {
  for (const auto& [frame, start] : clip.facts.later_timecodes) {
    if (const auto label = start.at_rate(clip.timing.rate); label && clip.timecode)
      note_label({frame, *label}, clip);
  }
}

}  // namespace

void read_timecode(const Demuxer& input, const File* file, const AVFrame& first_frame,
                   std::string_view first_bytes, ClipInfo& clip) {
  const Ratio rate = clip.timing.rate;
  if (file != nullptr && clip.container == "mov")
    read_track(*file, input.stream(clip.video_stream), clip);
  if (clip.timecode) return;

  const auto in_frame = camera::timecode_in_frame(clip.codec, first_bytes);
  const std::string text = stated_text(input, first_frame, first_bytes, clip);
  // Sony's MP4 track does not say when its labels count pairs of frames; its XML does.
  if (const auto start = in_frame ? in_frame : clip.facts.timecode;
      start && (text.empty() || (start->counts_pairs && clip.container == "mov")))
    clip.timecode = start->at_rate(rate);
  if (!clip.timecode) clip.timecode = Timecode::parse(text, rate);
  if (!clip.timecode && !text.empty()) {
    clip.faults.push_back(
        fmt::format("its timecode {} does not exist at {} frames a second, and is left out", text,
                    rate_name(rate)));
  }
  read_makers_labels(clip);
  // A container's own timecode overrules that of the tape which the frames came from.
  const std::optional<Timecode> own = in_frame ? in_frame->at_rate(rate) : std::nullopt;
  if (own && clip.timecode && own->text() == clip.timecode->text() && clip.timing.frames > 1 &&
      file != nullptr && clip.container != "mxf")
    FrameLabels(clip).find_breaks();
}

}  // namespace rushes
