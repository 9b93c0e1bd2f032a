#pragma once

#include <map>
#include <optional>

#include "host/service/job.h"
#include "host/service/queue/catalogue.h"
#include "host/service/queue/database.h"

namespace rushes::service {

// A task as the node keeps it.
struct StoredTask : Task {
  std::string holder;  // empty while it waits
  bool held_here = false;
  Milliseconds not_before = 0;
  std::int64_t faults = 0;
  std::int64_t losses = 0;
};

// Without its files and pictures.
struct StoredClip : Clip {
  Id id = 0;
  bool has_thumbnails = false;
};

struct StoredSnapshot : IngestSnapshot {
  Id job = 0;
  bool gone = false;  // it has been seen to be absent since
};

struct WebhookDelivery {
  Id id = 0;
  std::string body;
  std::int64_t tries = 0;
};

// The node's rows, read and written. The rules for changing them are JobQueue's. Thread-safe.
class Store {
 public:
  static constexpr int kMaxThumbnails = 10'000;

  explicit Store(const std::string& path);

  Database::Transaction transaction() { return Database::Transaction(database_); }

  // As those of Database.
  void read_through() { database_.read_through(); }
  std::string check() { return database_.check(); }

  Revision revision();
  Catalogue& catalogue() { return catalogue_; }

  // A job whose id is 0 is given one.
  void save(Job& job);
  std::optional<Job> job(Id id);
  // Newest first.
  std::vector<Job> jobs(std::optional<JobState> state, Id before, std::int64_t limit);
  std::map<JobState, std::int64_t> counts();

  // The job that a key was first used for, and the digest of that request.
  std::optional<std::pair<Id, std::string>> keyed_job(const std::string& key);
  void add_key(const std::string& key, const std::string& request, Id job);

  void add_task(const Job& job, const Task& task);
  void save(const StoredTask& task);
  // Lets the job's tasks write again the dailies that have changed.
  void allow_updates(Id job);
  void remove_task(Id id);
  void remove_tasks_of(Id job);
  std::optional<StoredTask> task(Id id);
  // Those that could start now, most urgent first.
  std::vector<StoredTask> ready_tasks(std::int64_t limit);
  std::vector<StoredTask> held_tasks();
  bool is_current(const Lease& lease);
  bool has_tasks(Id job);
  bool has_held_tasks(Id job);

  void save(const Job& job, const Clip& clip);
  std::optional<StoredClip> clip(Id job, const std::string& source);
  // These three count a job's clips in the order of their sources.
  std::vector<StoredClip> clips(Id job);
  std::optional<StoredClip> clip_at(Id job, std::int64_t index);
  std::int64_t index_of(Id job, const std::string& source);
  void remove_clips_without_dailies(Id job);
  // Empty if there is none.
  std::string thumbnail(Id job, Id clip, bool after);
  void save_summary(Id job, const std::string& json);
  std::string summary(Id job);

  void save(const Job& job, const IngestSnapshot& snapshot);
  std::optional<StoredSnapshot> snapshot(const std::string& input);
  Strings present_inputs();
  void set_gone(const std::string& input, bool gone);
  // Returns when the last of these sound files was first seen.
  Revision note_sound(const Strings& stamps);

  // It takes the place of any for the same subject and column.
  void save(const Correction& correction);
  // Those that could fit a clip at or below this path, oldest first, even if they were withdrawn.
  std::vector<Correction> corrections(const std::string& input, Revision after = 0);

  // An empty value takes the answer back.
  void save(const CurveAnswer& answer);
  // Those that hold for this job, or with the default for jobs to come.
  std::vector<CurveAnswer> answers(Id job = INT64_MAX);
  // The clips that wait for an answer, each with its job, which is the latest for its input.
  std::vector<std::pair<Id, StoredClip>> held_clips();

  void add_delivery(const std::string& body);
  std::optional<WebhookDelivery> due_delivery();
  void postpone_delivery(Id id, Milliseconds due);
  void remove_delivery(Id id);
  std::int64_t delivery_count();

 private:
  void catalogue_older_clips();
  Revision next_revision();

  Database database_;
  Catalogue catalogue_{database_};
};

}  // namespace rushes::service
