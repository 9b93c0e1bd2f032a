#pragma once

#include "host/dailies/reports.h"
#include "host/dailies/survey.h"

// The night's report, in pieces that follow each other. It has no script, and loads nothing.
namespace rushes {

constexpr std::string_view kReportStart = "<!DOCTYPE html>\n<!-- rushes report -->\n";

std::string report_opening(const RunReport& run);
std::string report_figures(const Survey& survey);
// `number` counts from 1, and `figures` may be empty.
std::string report_clip(const ClipReport& report, std::size_t number, const std::string& figures);
std::string report_closing(const RunReport& run);

}  // namespace rushes
