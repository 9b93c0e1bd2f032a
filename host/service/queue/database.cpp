#include "host/service/queue/database.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sqlite3.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/base/error.h"

namespace rushes::service {

Database::Rows::Rows(Database& database, const std::string& sql)
    : database_(database), lock_(database.mutex_), statement_(nullptr, sqlite3_finalize) {
  sqlite3_stmt* prepared = nullptr;
  database.check(
      sqlite3_prepare_v2(database.connection_.get(), sql.c_str(), -1, &prepared, nullptr));
  statement_.reset(prepared);
}

bool Database::Rows::next() {
  column_ = 0;
  const int result = sqlite3_step(statement_.get());
  if (result != SQLITE_ROW && result != SQLITE_DONE) database_.check(result);
  return result == SQLITE_ROW;
}

std::int64_t Database::Rows::integer() { return sqlite3_column_int64(statement_.get(), column_++); }

std::string Database::Rows::text() {
  const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement_.get(), column_));
  const int size = sqlite3_column_bytes(statement_.get(), column_++);
  return bytes == nullptr ? std::string() : std::string(bytes, size);
}

void Database::Rows::bind(std::int64_t value) {
  database_.check(sqlite3_bind_int64(statement_.get(), parameter_++, value));
}

void Database::Rows::bind(std::string_view value) {
  database_.check(sqlite3_bind_text64(statement_.get(), parameter_++,
                                      value.empty() ? "" : value.data(), value.size(),
                                      SQLITE_TRANSIENT, SQLITE_UTF8));
}

void Database::Rows::bind(const Blob& value) {
  database_.check(sqlite3_bind_blob64(statement_.get(), parameter_++, value.bytes.data(),
                                      value.bytes.size(), SQLITE_TRANSIENT));
}

Database::Transaction::Transaction(Database& database)
    : database_(database), lock_(database.mutex_) {
  database_.execute("BEGIN IMMEDIATE");
}

Database::Transaction::~Transaction() {
  sqlite3* connection = database_.connection_.get();
  if (sqlite3_get_autocommit(connection) == 0)
    sqlite3_exec(connection, "ROLLBACK", nullptr, nullptr, nullptr);
}

void Database::Transaction::commit() { database_.execute("COMMIT"); }

Database::Database(const std::string& path, std::span<const char* const> migrations)
    : path_(path), connection_(nullptr, sqlite3_close) {
  // SQLite gives its journals the mode of the database.
  close(open(path.c_str(), O_RDONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR));
  for (const char* ending : {"", "-wal", "-shm"}) chmod((path + ending).c_str(), S_IRUSR | S_IWUSR);
  sqlite3* opened = nullptr;
  const int result = sqlite3_open(path.c_str(), &opened);
  connection_.reset(opened);
  check(result);
  sqlite3_busy_timeout(opened, 10'000);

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

void Database::check(int result) const {
  if (result == SQLITE_OK) return;
  throw Error(
      fmt::format("cannot use {}: {}", path_, sqlite3_errmsg(connection_.get())),
      result == SQLITE_CORRUPT || result == SQLITE_NOTADB
          ? "Restore it from a backup, or give --state another folder."
          : "Check that --state is a writable folder on a local disk, with space to spare.");
}

void Database::execute(const std::string& script) {
  check(sqlite3_exec(connection_.get(), script.c_str(), nullptr, nullptr, nullptr));
}

}  // namespace rushes::service
