#pragma once

#include "host/dailies/logs/clip_table.h"

// A timeline as a log. Each clip in it carries its row, so that a later run can keep it.
namespace rushes {

// Throws a UsageError if a timeline of these dailies cannot have this name.
void check_timeline(const std::string& path, const ConvertOptions& options);

// The clip must have its daily.
LogRow timeline_row(const ClipReport& report, std::size_t output, const std::string& log_path);
// Empty if there is no such file. Throws an Error if it cannot be read.
std::vector<LogRow> read_earlier_timeline(const std::string& path);

// In the form that the name's extension asks for.
std::string timeline_of(std::span<const LogRow> rows, const std::string& path);

}  // namespace rushes
