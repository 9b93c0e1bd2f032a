#pragma once

#include "host/dailies/reports.h"

// The clips as rows and columns, for an editor's bin or a spreadsheet.
namespace rushes {

// A column of both, by which rushes knows its own logs.
constexpr std::string_view kOwnColumn = "Rushes Status";

// The clips all have dailies, at one rate.
std::string ale_of(std::span<const ClipReport* const> clips);
std::string csv_of(std::span<const ClipReport* const> clips);

}  // namespace rushes
