#include "host/pipeline/convert_clip.h"

#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "host/base/stop.h"
#include "host/pipeline/damage.h"
#include "host/pipeline/retimed_reader.h"
#include "host/pipeline/timeline.h"
#include "io/libav/refusals.h"

namespace rushes {
namespace {

// Keeps account of the frames that were damaged, lost or repeated.
class FrameAudit {
 public:
  void add(const ConvertedFrame& frame) {
    note_gap(frame.in_output, frame.after_loss);
    if (frame.damaged || frame.outputs.front().empty())
      damage_.add_frames(frame.in_output, frame.in_output);
    accounted_ = frame.in_output + 1;
  }

  // `promised` is the length that the clip's headers gave.
  void finish(const RetimedReader& reader, FrameNumber written, FrameNumber promised,
              bool is_exact) {
    summary_ = reader.summary();
    repeated_ += reader.repeated();
    note_gap(summary_.frames, summary_.ends_in_loss);
    if (summary_.cut_off && written == promised && is_exact) {
      damage_.add_note("the file is shorter than its framing says, so part of it is missing");
    } else if (summary_.cut_off) {
      damage_.add_note(fmt::format(
          "the file is cut off after frame {}{}", written - 1,
          promised > written ? fmt::format(", and frames {}-{} are missing", written, promised - 1)
                             : ""));
    } else if (summary_.first_trouble && damage_.empty()) {
      damage_.add_note(fmt::format("the file is damaged or cut off near frame {}",
                                   std::min(*summary_.first_trouble, written - 1)));
    }
  }

  const Damage& damage() const { return damage_; }

  std::vector<std::string> warnings(Ratio rate) const {
    std::vector<std::string> found;
    if (repeated_ > 0 || summary_.dropped_frames > 0) {
      found.push_back(fmt::format(
          "its frame rate varies: to hold {} in sync, {} frames were repeated and {} dropped",
          rate_name(rate), repeated_, summary_.dropped_frames));
    }
    if (summary_.clock_jumps > 0) {
      found.push_back(fmt::format(
          "its clock jumps {} time(s), as where recordings were joined; the daily runs straight on",
          summary_.clock_jumps));
    }
    return found;
  }

 private:
  void note_gap(FrameNumber next, bool is_loss) {
    if (next <= accounted_) return;
    if (is_loss) {
      damage_.add_frames(accounted_, next - 1);
    } else {
      repeated_ += next - accounted_;
    }
  }

  FrameNumber accounted_ = 0;
  std::int64_t repeated_ = 0;
  ReadSummary summary_;
  Damage damage_;
};

}  // namespace

std::vector<Conversion> convert_clip(const ClipRun& run, std::span<OutputWriter* const> writers,
                                     const std::function<void(std::int64_t)>& on_progress) {
  const ClipInfo& clip = run.plan.clip();
  const FrameRange range = run.plan.range();
  RetimedReader reader(run.plan, run.reading_options());
  std::deque<Timeline> timelines;
  for (std::size_t i = 0; i < writers.size(); ++i) {
    timelines.emplace_back(run.plan.outputs[run.outputs[i]],
                           [writer = writers[i]](const OutputFrame& frame, bool) -> OutputWriter& {
                             writer->write_frame(frame);
                             return *writer;
                           });
  }
  FrameAudit audit;
  // Software sees more of any damage, and conceals it in a known way.
  const auto leave_damage_to_software = [&] {
    if (run.route.decoder.is_nvdec() && !audit.damage().empty())
      throw NvdecFault(NvdecFault::Kind::Failed, "it shows damage");
  };
  convert_frames(
      run, [&] { return reader.next(); },
      [&](ConvertedFrame frame) {
        audit.add(frame);
        leave_damage_to_software();
        for (std::size_t i = 0; i < timelines.size() && !frame.outputs[i].empty(); ++i)
          timelines[i].place(std::move(frame.outputs[i]), frame.in_output);
        on_progress(timelines.front().length());
      });
  if (!timelines.front().has_frame()) {
    if (run.route.decoder.is_nvdec()) throw NvdecFault(NvdecFault::Kind::Failed, "no frame came");
    if (range.first > 0) throw Error("it has no frame at --start or after", "Give an earlier one.");
    throw undecodable_picture(clip.codec, "");
  }

  const FrameNumber length = std::max(timelines.front().length(), reader.summary().frames);
  audit.finish(reader, length, run.plan.outputs.front().metadata.daily_length(clip, range),
               clip.timing.promised_packets > 0);
  leave_damage_to_software();
  std::vector<Conversion> conversions;
  for (std::size_t i = 0; i < timelines.size(); ++i) {
    const OutputFormat& format = run.plan.outputs[run.outputs[i]].format;
    Soundtrack& sound = timelines[i].sound();
    timelines[i].hold_until(length);
    if (reader.reached_clip_end()) sound.write_rest(*writers[i]);
    Damage damage = audit.damage();
    for (const std::string& note : sound.damage()) damage.add_note(note);
    conversions.push_back({length, damage.text(clip.timecode ? format.timecode : std::nullopt),
                           sound.silent_channels(), audit.warnings(clip.timing.rate),
                           sound.gain_db()});
  }
  return conversions;
}

bool shows_damage(const ClipPlan& plan, int threads, const std::function<void()>& on_frame) {
  ClipReader reader(plan.clip(), plan.range(),
                    {.threads = threads, .pool = BufferPool(), .hurry = true}, false);
  while (const std::optional<SourceFrame> frame = reader.next()) {
    if (frame->damaged || frame->after_loss) return true;
    throw_if_stopped();
    on_frame();
  }
  return reader.summary().first_trouble.has_value();
}

}  // namespace rushes
