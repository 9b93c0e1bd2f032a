#pragma once

#include <deque>
#include <functional>
#include <optional>

#include "host/base/error.h"
#include "host/dailies/discovery/sources.h"
#include "host/plan/output_plan.h"

namespace rushes {

// What became of one clip.
struct ClipReport {
  enum class Status { Done, Skipped, Damaged, Failed, Planned };

  struct Output {
    OutputFormat format;
    // The picture's first. Empty unless they are, or in a dry run would be, there.
    std::vector<std::string> paths;
    double sound_gain_db = 0;
  };

  // The rules of the settings file and the rows of clip sheets that hold for it.
  struct Choices {
    std::vector<std::size_t> rules;
    std::vector<std::size_t> rows;
    // What the rows set.
    OptionValues own;
    // Each rule and row in words.
    std::vector<std::string> texts;
  };

  Source source;
  Status status = Status::Failed;
  // As far as the work got.
  std::optional<ClipInfo> clip;
  Choices choices;
  // There is one for each output, with the options that the rules give this clip.
  std::shared_ptr<const std::deque<Setup>> setups;
  std::optional<SourceColour> colour;
  ClipMetadata metadata;
  std::optional<Cdl> cdl;
  std::vector<Output> outputs;

  // How it was converted in this run, if it was. After a fault, that is not the first route. The
  // encoders are those of the outputs that were written.
  std::optional<Route> route;
  // The part of the clip that its daily shows.
  FrameRange range;
  // The daily's own.
  std::int64_t frames = 0;
  double seconds = 0;
  std::string damage;
  // Against its card's MHL; nothing if there is none.
  std::optional<bool> matches_mhl;
  std::vector<std::string> warnings;
  std::vector<std::string> thumbnails;  // before and after
  // The .cube of --export-looks.
  std::string look;
  // What differed from the dailies that were replaced.
  std::vector<std::string> changed;
  std::string error;
  // Set if the error is for want of an answer.
  std::optional<CurveQuestion> question;
  // Whether the error is the machine's, so that another try may work.
  bool retryable = false;
  bool disk_is_full = false;
  // Otherwise a signal came first.
  bool had_its_turn = false;

  bool has_daily() const { return status != Status::Failed && status != Status::Planned; }
  // "done", "damaged" or "failed". Logs give this, so that a rerun's are those of the first run.
  std::string_view outcome() const {
    return !has_daily() ? "failed" : damage.empty() ? "done" : "damaged";
  }

  // Whether it has none of the recorder's sound, though it is not MOS.
  bool lacks_take() const {
    return colour && error.empty() && !metadata.sound && !metadata.notes.mos;
  }

  std::vector<std::string> output_paths() const;
  // The recorder's files that are synced to it.
  std::vector<std::string> sound_files() const;
  // The daily's first timecode. A part of a clip that has none counts from zero.
  std::optional<Timecode> timecode() const;
  // The original's at that frame, and its own count of frames. They differ only in a retimed clip.
  std::optional<Timecode> original_timecode() const;
  FrameNumber original_frames() const;
  // The daily's. The clip must have been read.
  Ratio rate() const { return metadata.daily_rate(*clip); }
  // Of a clip that was converted in this run.
  double fps() const { return static_cast<double>(frames) / seconds; }
  double realtime() const { return fps() / rate().value(); }
  // "matches", "differs", or empty.
  std::string mhl_verdict() const {
    return !matches_mhl ? "" : *matches_mhl ? "matches" : "differs";
  }

  // Runs `work`, and makes whatever it throws this clip's error.
  void attempt(const std::function<void()>& work);
  void warn_once(const std::string& warning);
  void add_damage(const std::string& what);
};

// What became of a whole run.
struct RunReport {
  struct Log {
    std::string_view kind;
    std::string path;
  };

  std::string backend;  // empty for `probe`
  std::vector<ClipReport> clips;
  std::vector<PassedOver> passed_over;
  bool sought_sound = false;
  // All of the rolls' takes, and those that no clip has. With --only, the second is empty.
  std::vector<std::shared_ptr<const Take>> takes;
  std::vector<std::shared_ptr<const Take>> sound_without_clip;
  std::vector<std::string> unused_rules;
  std::vector<std::string> unused_rows;
  // Dailies whose clips have other names now.
  std::vector<std::string> removed;
  std::vector<Log> logs;
  std::vector<std::string> warnings;
  // Outputs that differ from the output folder's own MHL.
  std::vector<std::string> mismatches;
  // Clips and sound files that the inputs' MHLs list, and that are not there.
  std::vector<std::string> missing;
  // Logs that could not be written.
  std::vector<Error> errors;

  // Those that lack a take.
  std::vector<std::string> clips_without_sound() const;
  // The ones among them that have the camera's sound, or that lack that too.
  std::vector<std::string> clips_without_take(bool with_camera_sound) const;
  std::vector<std::string> error_texts() const;
};

std::string_view status_id(ClipReport::Status status);

}  // namespace rushes
