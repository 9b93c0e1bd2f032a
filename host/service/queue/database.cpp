#include "host/service/queue/database.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sqlite3.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/base/error.h"
#include "host/base/stop.h"

namespace rushes::service {
namespace {

constexpr int kBusyMilliseconds = 10'000;

SQLite::Database open_privately(const std::string& path) {
  // SQLite gives its journals the mode of the database.
  close(open(path.c_str(), O_RDONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR));
  for (const char* ending : {"", "-wal", "-shm"}) chmod((path + ending).c_str(), S_IRUSR | S_IWUSR);
  return {path, SQLite::OPEN_READWRITE | SQLite::OPEN_CREATE, kBusyMilliseconds};
}

bool shows_corruption(const SQLite::Exception& failure) {
  return failure.getErrorCode() == SQLITE_CORRUPT || failure.getErrorCode() == SQLITE_NOTADB;
}

}  // namespace

Database::Transaction::Transaction(Database& database)
    : database_(database), lock_(database.mutex_), transaction_(database.guarded([&] {
        return SQLite::Transaction(database.connection_, SQLite::TransactionBehavior::IMMEDIATE);
      })) {}

Database::Database(const std::string& path, std::span<const char* const> migrations)
    : path_(path), connection_(guarded([&] { return open_privately(path); })) {
  const auto execute = [&](const std::string& script) {
    guarded([&] { connection_.exec(script); });
  };
  const std::int64_t found = run("PRAGMA user_version");
  if (found < 0 || found > std::ssize(migrations)) {
    throw Error(fmt::format("{} was written by a later version of rushes (schema {}, not {})", path,
                            found, migrations.size()),
                "Run that version, or give --state another folder.");
  }
  execute("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY");
  for (std::int64_t version = found; version < std::ssize(migrations); ++version) {
    Transaction step(*this);
    execute(migrations[version]);
    execute(fmt::format("PRAGMA user_version = {}", version + 1));
    step.commit();
  }
}

Database::Rows Database::prepare(const std::string& sql) {
  return guarded([&] { return Rows{*this, std::unique_lock(mutex_), {connection_, sql}}; });
}

void Database::read_through() {
  constexpr int kStepsBetweenLooks = 1000;
  try {
    SQLite::Database reader(path_, SQLite::OPEN_READONLY, kBusyMilliseconds);
    sqlite3_progress_handler(
        reader.getHandle(), kStepsBetweenLooks, [](void*) { return stop_signal(); }, nullptr);
    if (reader.execAndGet("PRAGMA quick_check(1)").getString() != "ok") is_corrupt_ = true;
  } catch (const SQLite::Exception& failure) {
    if (shows_corruption(failure)) is_corrupt_ = true;
  }
}

std::string Database::check() {
  try {
    if (has_failed_ && !is_corrupt_) {
      run(fmt::format("PRAGMA user_version = {}", run("PRAGMA user_version")));
      has_failed_ = false;
    }
  } catch (const Error&) {
    // It has been noted.
  }
  return is_corrupt_   ? "the job database is corrupt. Restore it from a backup, or give --state "
                         "another folder."
         : has_failed_ ? "the job database cannot be written. Check the disk that --state is on."
                       : "";
}

void Database::refuse(const SQLite::Exception& failure) const {
  has_failed_ = true;
  if (shows_corruption(failure)) is_corrupt_ = true;
  throw Error(
      fmt::format("cannot use {}: {}", path_, failure.what()),
      is_corrupt_
          ? "Restore it from a backup, or give --state another folder."
          : "Check that --state is a writable folder on a local disk, with space to spare.");
}

}  // namespace rushes::service
