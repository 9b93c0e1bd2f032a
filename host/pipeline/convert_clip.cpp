#include "host/pipeline/convert_clip.h"

#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "host/pipeline/clip_reader.h"
#include "host/pipeline/damage.h"
#include "host/pipeline/frame_converter.h"
#include "host/pipeline/soundtrack.h"
#include "io/libav/refusals.h"

namespace rushes {
namespace {

// Lays converted frames and their sound end to end. Where a frame is missing, the one before holds
// its place, so that all that follows keeps its time.
class Timeline {
 public:
  Timeline(const OutputPlan& plan, Writer& writer) : plan_(plan), writer_(writer), sound_(plan) {}

  std::int64_t written() const { return written_; }

  void add(ConvertedFrame frame) {
    note_gap(frame.index, frame.after_loss);
    if (frame.damaged || frame.output.empty()) damage_.add_frames(frame.index, frame.index);
    accounted_ = frame.index + 1;
    if (frame.output.empty()) return;
    if (held_.empty()) held_ = frame.output;
    hold_until(frame.index);
    held_ = std::move(frame.output);
    hold_until(frame.index + 1);
  }

  Conversion finish(const ClipReader& reader) {
    const ReadSummary& summary = reader.summary();
    repeated_ += reader.repeated();
    if (held_.empty()) throw undecodable_picture(plan_.clip.codec, "");
    note_gap(summary.frames, summary.ends_in_loss);
    hold_until(summary.frames);
    sound_.write_rest(writer_);

    note_damage(summary);
    return {written_, damage_.text(plan_.clip.timecode), sound_.silent_channels(),
            warnings(summary), sound_.gain_db()};
  }

 private:
  void note_gap(std::int64_t next_index, bool is_loss) {
    if (next_index <= accounted_) return;
    if (is_loss) {
      damage_.add_frames(accounted_, next_index - 1);
    } else {
      repeated_ += next_index - accounted_;
    }
  }

  void hold_until(std::int64_t end) {
    while (written_ < end) {
      writer_.write_frame(held_);
      sound_.write_for_frame(writer_);
      ++written_;
    }
  }

  void note_damage(const ReadSummary& summary) {
    if (summary.cut_off) {
      const std::int64_t promised = plan_.clip.timing.frames;
      damage_.add_note(
          fmt::format("the file is cut off after frame {}{}", written_ - 1,
                      promised > written_
                          ? fmt::format(", and frames {}-{} are missing", written_, promised - 1)
                          : ""));
    } else if (summary.first_trouble && damage_.empty()) {
      damage_.add_note(fmt::format("the file is damaged or cut off near frame {}",
                                   std::min(*summary.first_trouble, written_ - 1)));
    }
    for (const std::string& note : sound_.damage()) damage_.add_note(note);
  }

  std::vector<std::string> warnings(const ReadSummary& summary) const {
    std::vector<std::string> found;
    if (repeated_ > 0 || summary.dropped_frames > 0) {
      found.push_back(fmt::format(
          "its frame rate varies: to hold {} in sync, {} frames were repeated and {} dropped",
          rate_name(plan_.format.rate), repeated_, summary.dropped_frames));
    }
    if (summary.clock_jumps > 0) {
      found.push_back(fmt::format(
          "its clock jumps {} time(s), as where recordings were joined; the daily runs straight on",
          summary.clock_jumps));
    }
    return found;
  }

  const OutputPlan& plan_;
  Writer& writer_;
  Soundtrack sound_;
  OutputFrame held_;
  std::int64_t written_ = 0;
  std::int64_t accounted_ = 0;
  std::int64_t repeated_ = 0;
  Damage damage_;
};

}  // namespace

std::vector<Conversion> convert_clip(std::span<const OutputPlan> plans,
                                     std::span<Writer* const> writers, const Backend& backend,
                                     const std::function<void(std::int64_t)>& on_progress) {
  const bool timecode_runs = std::ranges::any_of(plans, [](const OutputPlan& plan) {
    return std::ranges::any_of(plan.captions,
                               [](const Caption& caption) { return caption.timecode.has_value(); });
  });
  ClipReader reader(plans[0].clip, reading_options(plans[0], backend), timecode_runs);
  std::deque<Timeline> timelines;
  for (std::size_t i = 0; i < plans.size(); ++i) timelines.emplace_back(plans[i], *writers[i]);
  convert_frames(
      plans, backend, [&] { return reader.next(); },
      [&](std::vector<ConvertedFrame> frames) {
        for (std::size_t i = 0; i < frames.size(); ++i) timelines[i].add(std::move(frames[i]));
        on_progress(timelines[0].written());
      });

  std::vector<Conversion> conversions;
  conversions.reserve(timelines.size());
  for (Timeline& timeline : timelines) conversions.push_back(timeline.finish(reader));
  return conversions;
}

}  // namespace rushes
