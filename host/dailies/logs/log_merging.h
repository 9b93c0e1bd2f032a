#pragma once

#include <set>

#include "host/dailies/logs/clip_table.h"

// A log is the record of a folder's dailies, whichever run wrote them.
namespace rushes {

// Which clip an entry of a log is for.
struct LogKey {
  // As daily_in_log gives it. Empty for a clip that failed, and in a log of release 1.0.0.
  std::string daily;
  std::string name;
  std::string source;  // may be empty
  bool failed = false;
};

LogKey key_of(const LogRow& row);

struct LogSlot {
  bool is_earlier;
  std::size_t index;
};

class LogMerger {
 public:
  explicit LogMerger(std::string output_folder) : folder_(std::move(output_folder)) {}

  // For a clip that is no longer wanted.
  void forget_failure(const std::string& source) { forgotten_.insert(valid_utf8(source)); }

  // The order of a log's entries: each earlier one whose daily still exists, or whose clip has not
  // been tried again, and all of this run's, which take the places of those that they replace.
  std::vector<LogSlot> merge(const std::string& log_path, std::span<const LogKey> earlier,
                             std::span<const LogKey> now);
  std::vector<LogRow> merge(const std::string& log_path, const std::vector<LogRow>& earlier,
                            const std::vector<LogRow>& now);

 private:
  bool has_daily_named(const std::string& name);

  std::string folder_;
  std::set<std::string> forgotten_;
  std::optional<std::set<std::string>> stems_;
};

struct EarlierTable {
  std::string rate;  // of an ALE
  std::vector<LogRow> rows;
};

// Each of these is empty if there is no such file. They throw an Error if it cannot be read.
std::string earlier_text(const std::string& path);
EarlierTable read_earlier_ale(const std::string& path);
EarlierTable read_earlier_csv(const std::string& path);

}  // namespace rushes
