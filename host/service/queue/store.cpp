#include "host/service/queue/store.h"

#include "host/service/corrections.h"
#include "host/service/queue/schema.h"

namespace rushes::service {
namespace {

using Rows = Database::Rows;

Blob packed(const Strings& list) {
  Blob blob;
  for (const std::string& item : list) blob.bytes.append(item).push_back('\0');
  return blob;
}

Blob packed(const OptionValues& values) {
  Strings list;
  for (const auto& [id, value] : values) list.insert(list.end(), {id, value});
  return packed(list);
}

Strings list_from(Rows& row) {
  const std::string bytes = row.text();
  Strings list;
  for (std::size_t at = 0; at < bytes.size(); at += list.back().size() + 1)
    list.emplace_back(bytes.c_str() + at);
  return list;
}

OptionValues values_from(Rows& row) {
  const Strings list = list_from(row);
  OptionValues values;
  for (std::size_t i = 0; i + 1 < list.size(); i += 2) values.emplace_back(list[i], list[i + 1]);
  return values;
}

JobState state_from(Rows& row) { return require_id(kJobStates, "state", row.text()).value; }

constexpr std::string_view kJobColumns =
    "state, priority, input, is_folder, watched, chosen, cleared, settings, created, started, "
    "ended, attempts, worker, error, setback, weight, weight_done, revision, day";

std::string select_jobs(const char* rest) {
  return "SELECT id, " + std::string(kJobColumns) + " FROM jobs " + rest;
}

Job job_from(Rows& row) {
  return {.id = row.integer(),
          .state = state_from(row),
          .priority = row.integer(),
          .input = row.text(),
          .is_folder = row.integer() != 0,
          .watched = row.integer() != 0,
          .choices = {values_from(row), list_from(row)},
          .settings = values_from(row),
          .created = row.integer(),
          .started = row.integer(),
          .ended = row.integer(),
          .attempts = row.integer(),
          .worker = row.text(),
          .error = row.text(),
          .retry_reason = row.text(),
          .weight = row.integer(),
          .weight_done = row.integer(),
          .revision = row.integer(),
          .day = row.text()};
}

std::string select_tasks(const std::string& rest) {
  return "SELECT tasks.id, lease, job, kind, input, settings, only, overwrite, tasks.weight, "
         "holder, held_here, not_before, faults, losses "
         "FROM tasks CROSS JOIN jobs ON jobs.id = job " +
         rest;
}

StoredTask task_from(Rows& row) {
  return {{.lease = {row.integer(), row.integer()},
           .job = row.integer(),
           .kind = static_cast<Task::Kind>(row.integer()),
           .input = row.text(),
           .settings = values_from(row),
           .only = list_from(row),
           .update = row.integer() != 0,
           .weight = row.integer()},
          row.text(),
          row.integer() != 0,
          row.integer(),
          row.integer(),
          row.integer()};
}

std::string select_clips(const std::string& rest) {
  return "SELECT source, status, error, frames, damaged, json, id, "
         "EXISTS (SELECT 1 FROM thumbnails WHERE clip = clips.id) FROM clips " +
         rest;
}

StoredClip clip_from(Rows& row) {
  return {{.source = row.text(),
           .status = row.text(),
           .error = row.text(),
           .frames = row.integer(),
           .damaged = row.integer() != 0,
           .json = row.text()},
          row.integer(),
          row.integer() != 0};
}

Correction correction_from(Rows& row) {
  return {static_cast<Correction::Scope>(row.integer()),
          row.text(),
          row.text(),
          row.text(),
          row.text(),
          row.text(),
          row.text(),
          row.integer()};
}

}  // namespace

Store::Store(const std::string& path) : database_(path, kMigrations) {
  // The clock may have been set since these waits began.
  database_.run("UPDATE tasks SET not_before = ?1 WHERE not_before > ?1", steady_ms());
  database_.run("UPDATE notices SET due = ?1 WHERE due > ?1", steady_ms());
  try {
    catalogue_older_clips();
  } catch (const Error&) {
    // The node then starts, so that /readyz can say so.
    if (!database_.is_corrupt()) throw;
  }
}

void Store::catalogue_older_clips() {
  Database::Transaction filling(database_);
  for (Rows rows = database_.query(
           "SELECT job, source, status, error, frames, damaged, json, id, 0 FROM clips "
           "WHERE id > (SELECT ifnull(max(clip), 0) FROM catalogue) ORDER BY id");
       rows.next();) {
    const std::optional<Job> owner = job(rows.integer());
    const StoredClip clip = clip_from(rows);
    if (owner) catalogue_.note(*owner, clip.id, clip);
  }
  filling.commit();
}

Revision Store::revision() { return database_.run("SELECT number FROM revision"); }

Revision Store::next_revision() {
  return database_.run("UPDATE revision SET number = number + 1 RETURNING number");
}

void Store::save(Job& job) {
  const std::string columns = "(" + std::string(kJobColumns) + ")";
  const std::string values = "(?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
  const std::string sql = job.id == 0 ? "INSERT INTO jobs " + columns + " VALUES " + values
                                      : "UPDATE jobs SET " + columns + " = " + values +
                                            " WHERE id = " + std::to_string(job.id);
  job.id = database_.run(sql + " RETURNING id", id_of(kJobStates, job.state), job.priority,
                         job.input, job.is_folder, job.watched, packed(job.choices.values),
                         packed(job.choices.cleared), packed(job.settings), job.created,
                         job.started, job.ended, job.attempts, job.worker, job.error,
                         job.retry_reason, job.weight, job.weight_done, job.revision, job.day);
}

std::optional<Job> Store::job(Id id) {
  return first(database_.query(select_jobs("WHERE id = ?"), id), job_from);
}

std::vector<Job> Store::jobs(std::optional<JobState> state, Id before, std::int64_t limit) {
  return all(
      state ? database_.query(select_jobs("WHERE state = ? AND id < ? ORDER BY id DESC LIMIT ?"),
                              id_of(kJobStates, *state), before, limit)
            : database_.query(select_jobs("WHERE id < ? ORDER BY id DESC LIMIT ?"), before, limit),
      job_from);
}

std::map<JobState, std::int64_t> Store::counts() {
  std::map<JobState, std::int64_t> counts;
  for (Rows rows = database_.query("SELECT state, jobs FROM counts"); rows.next();) {
    const JobState state = state_from(rows);
    counts[state] = rows.integer();
  }
  return counts;
}

std::optional<std::pair<Id, std::string>> Store::keyed_job(const std::string& key) {
  return first(database_.query("SELECT job, request FROM idempotency_keys WHERE key = ?", key),
               [](Rows& row) {
                 return std::pair<Id, std::string>{row.integer(), row.text()};
               });
}

void Store::add_key(const std::string& key, const std::string& request, Id job) {
  database_.run("INSERT INTO idempotency_keys VALUES (?, ?, ?)", key, request, job);
}

void Store::add_task(const Job& job, const Task& task) {
  database_.run(
      "INSERT INTO tasks (job, kind, priority, only, overwrite, weight) VALUES (?, ?, ?, ?, ?, ?)",
      job.id, static_cast<int>(task.kind), job.priority, packed(task.only), task.update,
      task.weight);
}

void Store::save(const StoredTask& task) {
  database_.run(
      "UPDATE tasks SET (lease, holder, held_here, not_before, faults, losses) = "
      "(?, ?, ?, ?, ?, ?) WHERE id = ?",
      task.lease.number, task.holder, task.held_here, task.not_before, task.faults, task.losses,
      task.lease.task);
}

void Store::allow_updates(Id job) {
  database_.run("UPDATE tasks SET overwrite = 1 WHERE job = ?", job);
}

void Store::remove_task(Id id) { database_.run("DELETE FROM tasks WHERE id = ?", id); }
void Store::remove_tasks_of(Id job) { database_.run("DELETE FROM tasks WHERE job = ?", job); }

std::optional<StoredTask> Store::task(Id id) {
  return first(database_.query(select_tasks("WHERE tasks.id = ?"), id), task_from);
}

std::vector<StoredTask> Store::ready_tasks(std::int64_t limit) {
  return all(database_.query(select_tasks("WHERE holder = '' AND not_before <= ? "
                                          "ORDER BY tasks.priority DESC, job, tasks.id LIMIT ?"),
                             steady_ms(), limit),
             task_from);
}

std::vector<StoredTask> Store::held_tasks() {
  return all(database_.query(select_tasks("WHERE holder != ''")), task_from);
}

bool Store::is_current(const Lease& lease) {
  return database_.run("SELECT 1 FROM tasks WHERE id = ? AND lease = ? AND holder != ''",
                       lease.task, lease.number) != 0;
}

bool Store::has_tasks(Id job) {
  return database_.run("SELECT 1 FROM tasks WHERE job = ? LIMIT 1", job) != 0;
}

bool Store::has_held_tasks(Id job) {
  return database_.run("SELECT 1 FROM tasks WHERE job = ? AND holder != '' LIMIT 1", job) != 0;
}

void Store::save(const Job& job, const Clip& clip) {
  const Id id = database_.run(
      "INSERT INTO clips (job, source, status, error, frames, damaged, json) "
      "VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT (job, source) DO UPDATE "
      "SET (status, error, frames, damaged, json) = (?3, ?4, ?5, ?6, ?7) RETURNING id",
      job.id, clip.source, clip.status, clip.error, clip.frames, clip.damaged, clip.json);
  catalogue_.note(job, id, clip);
  if (clip.status == "failed") database_.run("DELETE FROM thumbnails WHERE clip = ?", id);
  if (!clip.has_daily() || clip.after.empty()) return;
  const Id newest =
      database_.run("REPLACE INTO thumbnails (clip, before, after) VALUES (?, ?, ?) RETURNING id",
                    id, Blob{clip.before}, Blob{clip.after});
  database_.run("DELETE FROM thumbnails WHERE id <= ?", newest - kMaxThumbnails);
}

std::optional<StoredClip> Store::clip(Id job, const std::string& source) {
  return first(database_.query(select_clips("WHERE job = ? AND source = ?"), job, source),
               clip_from);
}

std::optional<StoredClip> Store::clip_at(Id job, std::int64_t index) {
  return first(
      database_.query(select_clips("WHERE job = ? ORDER BY source LIMIT 1 OFFSET ?"), job, index),
      clip_from);
}

std::int64_t Store::index_of(Id job, const std::string& source) {
  return database_.run("SELECT count(*) FROM clips WHERE job = ? AND source < ?", job, source);
}

std::vector<StoredClip> Store::clips(Id job) {
  return all(database_.query(select_clips("WHERE job = ? ORDER BY source"), job), clip_from);
}

void Store::remove_clips_without_dailies(Id job) {
  database_.run("DELETE FROM clips WHERE job = ? AND status IN ('failed', 'planned')", job);
}

std::string Store::thumbnail(Id job, Id clip, bool after) {
  return first(database_.query("SELECT iif(?, after, before) FROM thumbnails "
                               "JOIN clips ON clips.id = clip WHERE job = ? AND clip = ?",
                               after, job, clip),
               text_from)
      .value_or("");
}

void Store::save_summary(Id job, const std::string& json) {
  database_.run("REPLACE INTO summaries VALUES (?, ?)", job, json);
}

std::string Store::summary(Id job) {
  return first(database_.query("SELECT json FROM summaries WHERE job = ?", job), text_from)
      .value_or("{}");
}

void Store::save(const Job& job, const IngestSnapshot& snapshot) {
  database_.run(
      "REPLACE INTO takings (input, job, stamps, is_rerun, sound, arrived) VALUES (?, ?, ?, ?, ?, "
      "?)",
      job.input, job.id, packed(snapshot.stamps), snapshot.is_rerun, snapshot.sound,
      snapshot.arrived);
}

std::optional<StoredSnapshot> Store::snapshot(const std::string& input) {
  return first(
      database_.query(
          "SELECT stamps, is_rerun, sound, arrived, job, gone FROM takings WHERE input = ?", input),
      [](Rows& row) {
        return StoredSnapshot{{list_from(row), row.integer() != 0, row.integer(), row.integer()},
                              row.integer(),
                              row.integer() != 0};
      });
}

Strings Store::present_inputs() {
  return all(database_.query("SELECT input FROM takings WHERE NOT gone"), text_from);
}

void Store::set_gone(const std::string& input, bool gone) {
  database_.run("UPDATE takings SET gone = ?1 WHERE input = ?2 AND gone != ?1", gone, input);
}

Revision Store::note_sound(const Strings& stamps) {
  Database::Transaction noting(database_);
  const Revision now = next_revision();
  Revision newest = 0;
  for (const std::string& stamp : stamps) {
    database_.run("INSERT OR IGNORE INTO sounds VALUES (?, ?)", stamp, now);
    newest = std::max(newest, database_.run("SELECT revision FROM sounds WHERE stamp = ?", stamp));
  }
  noting.commit();
  return newest;
}

void Store::save(const Correction& correction) {
  database_.run("REPLACE INTO corrections VALUES (?, ?, ?, ?, ?, ?, ?, ?)", next_revision(),
                static_cast<int>(correction.scope), correction.subject, correction.timecode,
                correction.file, correction.file_hash, correction.column, correction.value);
}

std::vector<Correction> Store::corrections(const std::string& input, Revision after) {
  // Most are for single clips, and those of other inputs are left out before they are read.
  auto found = all(
      database_.query(
          "SELECT scope, subject, timecode, file, file_hash, heading, value, given "
          "FROM corrections WHERE given > ? AND (scope != 0 OR instr(file, ?) = 1) ORDER BY given",
          after, input),
      correction_from);
  std::erase_if(found, [&](const Correction& each) { return !may_fit(each, input); });
  return found;
}

void Store::save(const CurveAnswer& answer) {
  database_.run("REPLACE INTO answers VALUES (?, ?, ?, ?, (SELECT ifnull(max(id), 0) FROM jobs))",
                answer.camera, answer.option, answer.value, next_revision());
  database_.run("DELETE FROM answers WHERE value = ''");
}

std::vector<CurveAnswer> Store::answers(Id job) {
  return all(database_.query("SELECT camera, option, value, given FROM answers "
                             "WHERE camera != '' OR last_job >= ? ORDER BY camera, option",
                             job),
             [](Rows& row) {
               return CurveAnswer{row.text(), row.text(), row.text(), row.integer()};
             });
}

std::vector<std::pair<Id, StoredClip>> Store::held_clips() {
  return all(
      database_.query(
          "SELECT job, source, status, clips.error, frames, damaged, json, clips.id, 0 "
          "FROM clips INDEXED BY clips_failed CROSS JOIN jobs ON jobs.id = job "
          "WHERE status = 'failed' AND instr(json, '\"question\":{') AND state != 'cancelled' "
          "AND job = (SELECT max(id) FROM jobs AS same WHERE same.input = jobs.input) "
          "ORDER BY job, source"),
      [](Rows& row) {
        return std::pair<Id, StoredClip>{row.integer(), clip_from(row)};
      });
}

void Store::add_delivery(const std::string& body) {
  database_.run("INSERT INTO notices (body, due) VALUES (?, ?)", body, steady_ms());
}

std::optional<WebhookDelivery> Store::due_delivery() {
  return first(
      database_.query("SELECT id, body, tries FROM notices WHERE due <= ? ORDER BY due LIMIT 1",
                      steady_ms()),
      [](Rows& row) {
        return WebhookDelivery{row.integer(), row.text(), row.integer()};
      });
}

void Store::postpone_delivery(Id id, Milliseconds due) {
  database_.run("UPDATE notices SET due = ?, tries = tries + 1 WHERE id = ?", due, id);
}

void Store::remove_delivery(Id id) { database_.run("DELETE FROM notices WHERE id = ?", id); }

std::int64_t Store::delivery_count() { return database_.run("SELECT count(*) FROM notices"); }

}  // namespace rushes::service
