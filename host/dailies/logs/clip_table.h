#pragma once

#include "host/dailies/reports.h"
#include "io/editorial/ale.h"

// The clips as rows and columns, for an editor's bin or a spreadsheet.
namespace rushes {

// Cells by their columns' names.
struct LogRow {
  std::vector<std::pair<std::string, std::string>> cells;

  std::string operator[](std::string_view column) const;
};

// How the log at `log_path` names one of a clip's dailies. Empty if the clip has none.
std::string daily_in_log(const ClipReport& report, std::size_t output, const std::string& log_path);

LogRow ale_row(const ClipReport& report, std::size_t output, const std::string& log_path);
LogRow csv_row(const ClipReport& report, std::size_t output, const std::string& log_path);

// Both have every column that any row has. The clips of an ALE all have the rate of `format`.
std::string ale_of(std::span<const LogRow> rows, const OutputFormat& format);
std::string csv_of(std::span<const LogRow> rows);

}  // namespace rushes
