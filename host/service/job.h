#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include "host/base/text.h"
#include "host/service/option_values.h"
#include "host/service/refusal.h"

// A job is what a user asks for. It is done in tasks, each of which is one run of `rushes convert`.
namespace rushes::service {

using Id = std::int64_t;
using Strings = std::vector<std::string>;

// Since 1970. 0 stands for "not yet".
using Milliseconds = std::int64_t;

inline Milliseconds now_ms() {
  const auto time = std::chrono::system_clock::now().time_since_epoch();
  return std::chrono::duration_cast<std::chrono::milliseconds>(time).count();
}

// The same, but it runs on evenly from the start of the process, whoever sets the clock. Waits are
// measured by it.
inline Milliseconds steady_ms() {
  const auto since_boot = [] {
    const auto time = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration_cast<std::chrono::milliseconds>(time).count();
  };
  static const Milliseconds boot = now_ms() - since_boot();
  return boot + since_boot();
}

// Counts what the node is told. It puts those things in order, which a clock that is set cannot.
using Revision = std::int64_t;

enum class JobState { Queued, Running, Done, Damaged, Failed, Cancelled };

constexpr Named<JobState> kJobStates[] = {
    {"queued", JobState::Queued}, {"running", JobState::Running},
    {"done", JobState::Done},     {"damaged", JobState::Damaged},
    {"failed", JobState::Failed}, {"cancelled", JobState::Cancelled}};

// A job's own options, which are laid over the node's defaults.
struct Choices {
  OptionValues values;
  Strings cleared;  // the ids of defaults that it does without
};

struct Job {
  Id id = 0;
  JobState state = JobState::Queued;
  std::int64_t priority = 0;
  std::string input;
  bool is_folder = false;
  bool watched = false;
  Choices choices;
  OptionValues settings;  // all that `convert` is given

  Milliseconds created = 0;
  Milliseconds started = 0;
  Milliseconds ended = 0;
  std::int64_t attempts = 0;
  std::string worker;  // the last to take part of it
  std::string error;
  std::string retry_reason;  // why the last attempt has to be repeated
  // Its tasks' weights: all of them, and those that have ended.
  std::int64_t weight = 0;
  std::int64_t weight_done = 0;
  // The store's when it started. It knows of nothing that was said later.
  Revision revision = 0;
  // The folder that is named for its day, below its root or the output folder. It may be empty.
  std::string day;

  bool has_ended() const { return state != JobState::Queued && state != JobState::Running; }
};

// How a watched clip or card was when a job took it.
struct IngestSnapshot {
  Strings stamps;  // one for each of its files
  // If an earlier job made dailies of it, this one runs with --update, which judges what is stale.
  bool is_rerun = false;
  // When the last of the sound that it was given came.
  Revision sound = 0;
  // When it was first taken as it now is.
  Milliseconds arrived = 0;
};

struct Clip {
  // Its path, and for a file's later lenses and takes, two slashes and their suffix.
  std::string source;
  std::string status;
  std::string error;
  std::int64_t frames = 0;
  bool damaged = false;
  std::string json;  // as `convert --json` gave it
  // JPEGs, or empty.
  std::string before;
  std::string after;

  std::string path() const { return source.substr(0, source.rfind("//_")); }
  bool has_daily() const { return status == "done" || status == "damaged" || status == "skipped"; }
};

// What a person has said of a camera's clips that do not say their curve.
struct CurveAnswer {
  std::string camera;  // empty for clips that name none
  std::string option;  // "assume" or "lut"
  std::string value;
  Revision given = 0;
};

// One cell of a clip sheet, which a person has set for some clips.
struct Correction {
  // A folder stands for the card of clips that are on none. The numbers are stored and sent.
  enum class Scope { Clip = 0, Card = 1, Folder = 2, Camera = 3 };

  Scope scope = Scope::Clip;
  // The camera's name, or a path as the clips' JSON spells it.
  std::string subject;
  // Which take, of a file that holds several.
  std::string timecode;
  // The file that it was made on, and a hash of how that began. Cards of one name follow each other
  // through one reader, and a later one must not inherit it.
  std::string file;
  std::string file_hash;
  std::string column;
  std::string value;  // empty once it is withdrawn
  Revision given = 0;
};

// One holder's claim on a task. Each new claim has a higher number, and voids the earlier ones.
struct Lease {
  Id task = 0;
  std::int64_t number = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 takes the implied 0 for a pointer.
  auto operator<=>(const Lease&) const = default;
};

struct Task {
  // A file is converted whole. A folder is planned, converted a few clips at a time, then logged.
  // A preview is one frame of one clip, and is never queued. The numbers are stored and sent.
  enum class Kind { Whole = 0, Plan = 1, Clips = 2, Logs = 3, Preview = 4 };

  Lease lease;
  Id job = 0;
  Kind kind = Kind::Whole;
  std::string input;
  OptionValues settings;
  Strings only;
  // Whether it may write again the dailies of recordings that have changed.
  bool update = false;
  std::int64_t weight = 0;
  std::vector<Correction> corrections;

  // What to call it in a message.
  const std::string& subject() const { return only.size() == 1 ? only[0] : input; }
};

struct Outcome {
  // The numbers are sent.
  enum class Kind {
    Finished = 0,    // the clips say how it went
    Refused = 1,     // it could not run, and never will
    Fault = 2,       // it may go better another time
    HandedBack = 3,  // it was stopped, through no fault of its own
    Lost = 4,        // whoever held it has died
    DiskFull = 5,    // it waits for space, for as long as that takes
  };

  Lease lease;
  Kind kind = Kind::Finished;
  std::string error;
  std::vector<Clip> clips;
  // What the run said of the input as a whole: a JSON object, or empty.
  std::string summary;
  bool damaged = false;
};

// How far a running task has got.
struct Activity {
  Lease lease;
  Id job = 0;
  std::int64_t weight = 0;
  std::string clip;
  double share = 0;
  double fps = 0;
  double realtime = 0;
};

// What a worker says of itself. A node's own slots count as a worker too.
struct WorkerStatus {
  std::string name;  // new for each process
  std::int64_t slots = 0;
  std::int64_t gpus = 0;
  bool draining = false;
  std::vector<Activity> activities;
  // What it converts on, in words. Empty if it has no slots.
  std::string backend;
  // Why it takes no tasks, or empty if it is fit.
  std::string trouble;
};

}  // namespace rushes::service
