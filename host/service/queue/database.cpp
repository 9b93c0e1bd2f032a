#include "host/service/queue/database.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sqlite3.h>
#include <sys/stat.h>
#include <unistd.h>

#include <utility>

#include "host/base/error.h"

namespace rushes::service {
namespace {

SQLite::Database open_privately(const std::string& path) {
  constexpr int kBusyMilliseconds = 10'000;
  // SQLite gives its journals the mode of the database.
  close(open(path.c_str(), O_RDONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR));
  for (const char* ending : {"", "-wal", "-shm"}) chmod((path + ending).c_str(), S_IRUSR | S_IWUSR);
  return {path, SQLite::OPEN_READWRITE | SQLite::OPEN_CREATE, kBusyMilliseconds};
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

std::string Database::check() {
  try {
    if (!std::exchange(was_read_through_, true)) {
      Rows verdict = query("PRAGMA quick_check(1)");
      if (verdict.next() && verdict.text() != "ok") is_corrupt_ = true;
    }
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
  const int code = failure.getErrorCode();
  has_failed_ = true;
  if (code == SQLITE_CORRUPT || code == SQLITE_NOTADB) is_corrupt_ = true;
  throw Error(
      fmt::format("cannot use {}: {}", path_, failure.what()),
      is_corrupt_
          ? "Restore it from a backup, or give --state another folder."
          : "Check that --state is a writable folder on a local disk, with space to spare.");
}

}  // namespace rushes::service
