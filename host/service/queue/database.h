#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <string_view>

struct sqlite3;
struct sqlite3_stmt;

namespace rushes::service {

// Bytes that may hold NULs.
struct Blob {
  std::string bytes;
};

// One SQLite connection, which any thread may use. Every failure throws an Error.
class Database {
 public:
  // A statement being stepped through. Other threads wait until it is destroyed.
  class Rows {
   public:
    Rows(Database& database, const std::string& sql);

    bool next();
    // Each takes the next column of the row.
    std::int64_t integer();
    std::string text();

    void bind(std::int64_t value);
    void bind(std::string_view value);
    void bind(const Blob& value);

   private:
    Database& database_;
    std::unique_lock<std::recursive_mutex> lock_;
    std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> statement_;
    int parameter_ = 1;
    int column_ = 0;
  };

  // Rolled back unless it is committed. Other threads wait until it is destroyed.
  class Transaction {
   public:
    explicit Transaction(Database& database);
    Transaction(const Transaction&) = delete;
    Transaction& operator=(const Transaction&) = delete;
    ~Transaction();

    // Returns once the change is on the disk.
    void commit();

   private:
    Database& database_;
    std::unique_lock<std::recursive_mutex> lock_;
  };

  // Step n of `migrations` takes the schema from version n to the next. Those that the file has not
  // had are applied.
  Database(const std::string& path, std::span<const char* const> migrations);

  template <class... Values>
  Rows query(const std::string& sql, const Values&... values) {
    Rows rows(*this, sql);
    (rows.bind(values), ...);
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
  void check(int result) const;
  void execute(const std::string& script);

  std::string path_;
  std::recursive_mutex mutex_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
};

}  // namespace rushes::service
