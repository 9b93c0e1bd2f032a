#pragma once

#include <string>

#include "host/match/estimate.h"
#include "io/match/match_file.h"

// A match, for people.
namespace rushes::cli {

constexpr std::string_view kReportSignature = "<!DOCTYPE html>\n<!-- rushes match -->";

// Labels and values.
using MatchFacts = std::vector<std::pair<std::string, std::string>>;

// One page that needs no other file, and has no script.
std::string report_html(const match::Request& request, const match::Estimate& estimate,
                        const MatchNotes& notes, const MatchFacts& facts);

}  // namespace rushes::cli
