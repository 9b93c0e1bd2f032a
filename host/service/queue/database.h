#pragma once

#include <SQLiteCpp/SQLiteCpp.h>

#include <atomic>
#include <cstdint>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace rushes::service {

// Bytes that may hold NULs.
struct Blob {
  std::string bytes;
};

// One SQLite connection, which any thread may use. Every failure throws an Error.
class Database {
 public:
  // A statement being stepped through. Other threads wait until it is destroyed.
  struct Rows {
    bool next() {
      column = 0;
      return database.guarded([&] { return statement.executeStep(); });
    }
    // Each takes the next column of the row.
    std::int64_t integer() { return statement.getColumn(column++).getInt64(); }
    std::string text() { return statement.getColumn(column++).getString(); }

    Database& database;
    std::unique_lock<std::recursive_mutex> lock;
    SQLite::Statement statement;
    int column = 0;
  };

  // It is rolled back unless it is committed. Other threads wait until it is destroyed.
  class Transaction {
   public:
    explicit Transaction(Database& database);

    // Returns once the change is on the disk.
    void commit() {
      database_.guarded([&] { transaction_.commit(); });
    }

   private:
    Database& database_;
    std::unique_lock<std::recursive_mutex> lock_;
    SQLite::Transaction transaction_;
  };

  // Step n of `migrations` takes the schema from version n to the next. Those that the file has not
  // had are applied.
  Database(const std::string& path, std::span<const char* const> migrations);

  // Looks for corruption in every page, on a connection of its own, so that nobody waits for it.
  // A stop signal cuts it short.
  void read_through();
  // Returns why it cannot be relied on, in words that name no path, or an empty string. After a
  // failure, each call tries a write.
  std::string check();
  bool is_corrupt() const { return is_corrupt_; }

  template <class... Values>
  Rows query(const std::string& sql, const Values&... values) {
    Rows rows = prepare(sql);
    [[maybe_unused]] int number = 0;
    guarded([&] { (bind(rows.statement, ++number, values), ...); });
    return rows;
  }

  // Runs a statement to its end. Returns the first column of its last row, or 0.
  template <class... Values>
  std::int64_t run(const std::string& sql, const Values&... values) {
    std::int64_t result = 0;
    for (Rows rows = query(sql, values...); rows.next();) result = rows.integer();
    return result;
  }

 private:
  static void bind(SQLite::Statement& to, int number, std::int64_t value) {
    to.bind(number, value);
  }
  static void bind(SQLite::Statement& to, int number, std::string_view text) {
    to.bind(number, std::string(text));
  }
  static void bind(SQLite::Statement& to, int number, const Blob& blob) {
    to.bind(number, blob.bytes.data(), static_cast<int>(blob.bytes.size()));
  }

  template <class Work>
  std::invoke_result_t<Work> guarded(Work work) const {
    try {
      return work();
    } catch (const SQLite::Exception& failure) {
      refuse(failure);
    }
  }
  [[noreturn]] void refuse(const SQLite::Exception& failure) const;
  Rows prepare(const std::string& sql);

  std::string path_;
  mutable std::atomic<bool> has_failed_ = false;
  mutable std::atomic<bool> is_corrupt_ = false;
  std::recursive_mutex mutex_;
  SQLite::Database connection_;
};

// What `read` makes of each row, or of the first.
template <class Read>
auto all(Database::Rows rows, Read read) {
  std::vector<decltype(read(rows))> found;
  while (rows.next()) found.push_back(read(rows));
  return found;
}

template <class Read>
auto first(Database::Rows rows, Read read) -> std::optional<decltype(read(rows))> {
  if (!rows.next()) return std::nullopt;
  return read(rows);
}

inline std::string text_from(Database::Rows& row) { return row.text(); }

}  // namespace rushes::service
