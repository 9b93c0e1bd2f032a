#include "host/pipeline/convert_clip.h"

#include <fmt/core.h>

#include "host/base/stop.h"
#include "host/pipeline/damage.h"
#include "host/pipeline/frame_converter.h"
#include "io/media/refusals.h"

namespace rushes {
namespace {

std::vector<int> sample_rates(const OutputFormat& format) {
  std::vector<int> rates;
  rates.reserve(format.sound.size());
  for (const SoundFormat& track : format.sound) rates.push_back(track.sample_rate);
  return rates;
}

// Lays converted frames and their sound end to end. Where a frame is missing, the one before holds
// its place, so that all that follows keeps its time.
class Timeline {
 public:
  Timeline(const Job& job, Writer& writer, const std::function<void(std::int64_t)>& on_progress)
      : job_(job),
        writer_(writer),
        on_progress_(on_progress),
        sound_(job.clip, sample_rates(job.format)) {}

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

  Conversion finish(const ReadSummary& summary) {
    if (held_.empty()) throw undecodable_picture(job_.clip.codec, "");
    note_gap(summary.frames, summary.ends_in_loss);
    hold_until(summary.frames);
    // Sound that outlasts the picture is kept, except in MXF, which is whole frames of everything.
    bool more = job_.format.container != Container::Mxf;
    for (std::int64_t frame = written_; more; ++frame) more = write_sound(frame);

    note_damage(summary);
    return {written_, damage_.text(job_.clip.timecode), warnings(summary)};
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
      write_sound(written_);
      on_progress_(++written_);
    }
  }

  // Returns whether there was any.
  bool write_sound(std::int64_t frame) {
    throw_if_stopped();
    const OutputFormat& format = job_.format;
    bool any = false;
    for (int track = 0; track < std::ssize(format.sound); ++track) {
      const int rate = format.sound[track].sample_rate;
      const std::int64_t count = samples_before_frame(frame + 1, format.rate, rate) -
                                 samples_before_frame(frame, format.rate, rate);
      Samples samples = sound_.read(track, count);
      if (format.container == Container::Mxf) samples.resize(count * format.sound[track].channels);
      writer_.write_sound(track, samples);
      any = any || !samples.empty();
    }
    return any;
  }

  void note_damage(const ReadSummary& summary) {
    if (summary.cut_off) {
      const std::int64_t promised = job_.clip.timing.frames;
      damage_.add_note(
          fmt::format("the file is cut off after frame {}{}", written_ - 1,
                      promised > written_
                          ? fmt::format(", and frames {}-{} are missing", written_, promised - 1)
                          : ""));
    } else if (summary.first_trouble && damage_.empty()) {
      damage_.add_note(fmt::format("the file is damaged or cut off near frame {}",
                                   std::min(*summary.first_trouble, written_ - 1)));
    }
    for (int track = 0; track < std::ssize(job_.format.sound); ++track) {
      if (const auto seconds = sound_.first_damage(track)) {
        damage_.add_note(fmt::format("sound track {} is damaged near frame {:.0f}", track + 1,
                                     *seconds * job_.format.rate.value()));
      }
    }
  }

  std::vector<std::string> warnings(const ReadSummary& summary) const {
    std::vector<std::string> found;
    if (repeated_ > 0 || summary.dropped_frames > 0) {
      found.push_back(fmt::format(
          "its frame rate varies: to hold {} in sync, {} frames were repeated and {} dropped",
          rate_name(job_.format.rate), repeated_, summary.dropped_frames));
    }
    if (summary.clock_jumps > 0) {
      found.push_back(fmt::format(
          "its clock jumps {} time(s), as where recordings were joined; the daily runs straight on",
          summary.clock_jumps));
    }
    return found;
  }

  const Job& job_;
  Writer& writer_;
  const std::function<void(std::int64_t)>& on_progress_;
  SoundReader sound_;
  OutputFrame held_;
  std::int64_t written_ = 0;
  std::int64_t accounted_ = 0;
  std::int64_t repeated_ = 0;
  Damage damage_;
};

}  // namespace

Conversion convert_clip(const Job& job, const Backend& backend, Writer& writer,
                        const std::function<void(std::int64_t)>& on_progress) {
  VideoReader reader(job.clip, reading_options(job, backend));
  Timeline timeline(job, writer, on_progress);
  convert_frames(
      job, backend, [&] { return reader.next(); },
      [&](ConvertedFrame frame) { timeline.add(std::move(frame)); });
  return timeline.finish(reader.summary());
}

}  // namespace rushes
