#include "host/live/recorder.h"

#include <cmath>
#include <deque>

#include "host/base/stopwatch.h"
#include "host/live/feed_pictures.h"
#include "host/pipeline/timeline.h"
#include "io/demux/feed.h"
#include "io/libav/refusals.h"

namespace rushes {
namespace {

// How long a picture waits for its sound, before silence is written instead.
constexpr double kSoundPatienceSeconds = 1;
// Timestamps are rounded, and a resampler reads ahead.
constexpr double kSoundMarginSeconds = 0.02;
constexpr int kReorderFrames = 8;
// A disk that is this far past the latency cannot even take repeated frames.
constexpr double kSlowDiskSeconds = 3;

// Puts each converted frame on the timeline as soon as its sound has come.
class Recorder {
 public:
  Recorder(const OutputPlan& plan, const FeedPictures& pictures, double latency,
           RecordingFiles& files, LiveFigures& figures)
      : plan_(plan),
        pictures_(pictures),
        feed_(*plan.clip.feed),
        latency_(latency),
        files_(files),
        figures_(figures),
        timeline_(plan, std::bind_front(&Recorder::write_frame, this)) {}

  void add(ConvertedFrame frame) {
    // One that did not decode leaves a gap before the next.
    frame.after_loss =
        std::exchange(last_was_empty_, frame.outputs.front().empty()) || frame.after_loss;
    if (last_was_empty_) return;
    waiting_.push_back(std::move(frame));
    while (!waiting_.empty() && (has_sound(waiting_.front().in_output) || is_out_of_patience()))
      write_next();
    update_figures();
  }

  void finish() {
    while (!waiting_.empty()) write_next();
    if (!timeline_.has_frame()) throw undecodable_picture(plan_.clip.codec, "");
    if (pictures_.dropped() > 0) {
      gap_is_fault_ = true;
      skips_gap_ = false;
      timeline_.hold_until(pictures_.length());
    }
    timeline_.sound().write_rest(files_.writer());
    update_figures();
  }

 private:
  double rate() const { return plan_.clip.timing.rate.value(); }
  double time_of(double index) const { return plan_.clip.timing.start_seconds + index / rate(); }

  bool has_sound(std::int64_t index) const {
    return feed_.has_sound_until(time_of(static_cast<double>(index + 1)) + kSoundMarginSeconds);
  }

  bool is_out_of_patience() const {
    return static_cast<double>(waiting_.back().in_output - waiting_.front().in_output) >=
           kSoundPatienceSeconds * rate();
  }

  // Repeating a frame keeps the rate constant. It is given up only where it would keep rushes from
  // catching up, and that is soonest where each copy has to be encoded or sent.
  bool is_too_late_to_repeat(double age) const {
    if (is_mxf(plan_.format.container) || pictures_.dropped() == 0) return false;
    const bool costly = !plan_.format.codec->family->is_intra_only || files_.is_stream();
    return age > (costly ? latency_ / 2 : latency_ + kSlowDiskSeconds);
  }

  void write_next() {
    ConvertedFrame frame = std::move(waiting_.front());
    waiting_.pop_front();
    const double age = feed_.age_of_picture(time_of(static_cast<double>(frame.in_output) + 0.5));
    const Stopwatch writing;
    // Where a feed is cut, the last few frames may lack some that were to be sent after them.
    const Feed::Status status = feed_.status();
    const bool at_cut =
        status.cut &&
        time_of(static_cast<double>(frame.in_output + kReorderFrames)) > status.latest_picture;
    gap_is_fault_ = frame.after_loss && !at_cut;
    if (gap_is_fault_) missing_ += frame.in_output - figures_.frames;
    skips_gap_ = is_too_late_to_repeat(age);
    is_damaged_ = frame.damaged && !(frame.is_stand_in && at_cut);
    timeline_.place(std::move(frame.outputs.front()), frame.in_output);
    if (is_damaged_) ++(frame.is_stand_in ? missing_ : figures_.damaged);
    figures_.latency = static_cast<int>(std::lround(1000 * (age + writing.seconds())));
    ++figures_.latencies[figures_.latency];
  }

  OutputWriter& write_frame(const OutputFrame& frame, bool is_held) {
    // A file's first and last frames give it its length.
    const bool needed =
        files_.starts_file(figures_.frames) || files_.starts_file(figures_.frames + 1);
    OutputWriter& writer = files_.next_frame(is_held ? !gap_is_fault_ : !is_damaged_);
    if (is_held && skips_gap_ && !needed) {
      writer.skip_frame();
    } else {
      writer.write_frame(frame);
    }
    ++figures_.frames;
    return writer;
  }

  void update_figures() {
    const Feed::Status status = feed_.status();
    figures_.dropped = pictures_.dropped();
    figures_.lost = std::max<std::int64_t>(missing_ - figures_.dropped, 0);
    figures_.sound_is_damaged = status.dropped_sound || !timeline_.sound().damage().empty();
    figures_.clock_jumps = status.clock_jumps;
    figures_.held_back_seconds = status.held_back_seconds;
  }

  const OutputPlan& plan_;
  const FeedPictures& pictures_;
  Feed& feed_;
  double latency_;
  RecordingFiles& files_;
  LiveFigures& figures_;
  Timeline timeline_;
  std::deque<ConvertedFrame> waiting_;
  // These describe the frame that is being placed, and the gap before it.
  bool is_damaged_ = false;
  bool gap_is_fault_ = false;
  bool skips_gap_ = false;
  bool last_was_empty_ = false;
  // Dropped or lost.
  std::int64_t missing_ = 0;
};

void convert_feed(const ClipRun& run, FeedPictures& pictures, Recorder& recorder,
                  const std::function<void()>& on_frame) {
  const OutputPlan& plan = run.plan.outputs.front();
  Feed& feed = *plan.clip.feed;
  std::vector<int> sound_streams;
  for (const SoundTrack& track : plan.clip.sound) {
    if (!plan.format.sound.empty() && track.fault.empty()) sound_streams.push_back(track.stream);
  }
  feed.start(sound_streams);

  const auto produce = [&] { return pictures.next(); };
  convert_frames(run, produce, [&](ConvertedFrame frame) {
    try {
      recorder.add(std::move(frame));
      on_frame();
    } catch (...) {
      // The reading thread may be waiting for a sender that has gone quiet.
      feed.close();
      throw;
    }
  });
}

}  // namespace

void LiveFigures::add(const LiveFigures& more) {
  frames += more.frames;
  dropped += more.dropped;
  lost += more.lost;
  damaged += more.damaged;
  sound_is_damaged = sound_is_damaged || more.sound_is_damaged;
  clock_jumps += more.clock_jumps;
  for (const auto& [milliseconds, count] : more.latencies) latencies[milliseconds] += count;
}

int LiveFigures::median_latency() const {
  std::int64_t all = 0;
  for (const auto& [milliseconds, count] : latencies) all += count;
  std::int64_t below = 0;
  for (const auto& [milliseconds, count] : latencies) {
    below += count;
    if (2 * below >= all) return milliseconds;
  }
  return 0;
}

void record_feed(const ClipRun& run, double latency_seconds, RecordingFiles& files,
                 LiveFigures& figures, const std::function<void()>& on_frame) {
  try {
    FeedPictures pictures(run.plan.outputs.front(), run.reading_options());
    Recorder recorder(run.plan.outputs.front(), pictures, latency_seconds, files, figures);
    convert_feed(run, pictures, recorder, on_frame);
    recorder.finish();
  } catch (...) {
    // If this fails too, its message is the one that says where the recording is.
    files.finish();
    throw;
  }
  files.finish();
}

}  // namespace rushes
