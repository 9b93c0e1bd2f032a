#pragma once

#include <string>

#include "host/cli/match/facts.h"
#include "host/match/estimate.h"

// A match, for people.
namespace rushes::cli {

constexpr std::string_view kReportSignature = "<!DOCTYPE html>\n<!-- rushes match -->";

// One page that needs no other file, and has no script.
std::string report_html(const match::Request& request, const match::Estimate& estimate,
                        const MatchNotes& notes, const MatchFacts& facts);

}  // namespace rushes::cli
