#pragma once

#include <string>

#include "host/match/estimate.h"
#include "host/match/workflow/facts.h"

// A match, for people.
namespace rushes {

constexpr std::string_view kReportSignature = "<!DOCTYPE html>\n<!-- rushes match -->";

// One page that needs no other file, and has no script.
std::string report_html(const match::Request& request, const match::Estimate& estimate,
                        const MatchNotes& notes, const MatchFacts& facts);

}  // namespace rushes
