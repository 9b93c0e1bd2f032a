#pragma once

#include <string>

#include "host/colour/transform.h"
#include "host/match/estimate.h"
#include "host/match/workflow/facts.h"

// A match, for people.
namespace rushes {

constexpr std::string_view kReportSignature = "<!DOCTYPE html>\n<!-- rushes match -->";

// One page that needs no other file, and has no script. Each look that is given makes a daily of
// its camera's signal.
std::string report_html(const match::Request& request, const match::Estimate& estimate,
                        const MatchNotes& notes, const MatchFacts& facts,
                        const std::optional<Transform>& reference_look,
                        const std::optional<Transform>& source_look);

}  // namespace rushes
