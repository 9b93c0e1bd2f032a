#pragma once

#include "host/service/run/child.h"

// Reads what `rushes convert` says.
namespace rushes::service {

// What a task's corrections are called in its folder.
constexpr const char* kSheetName = "node-corrections.csv";

// From a line of its --progress-fd.
Activity activity_of(const Task& task, std::string_view line);

// From its --json, its messages and the way that it ended. Pictures are read only from the folder
// `thumbnails`.
Outcome outcome_of(const Task& task, const ChildResult& result, double stall_seconds,
                   const std::string& thumbnails);

}  // namespace rushes::service
