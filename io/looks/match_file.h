#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "host/colour/match.h"

// The JSON that `rushes match` writes and --match reads. docs/matching.md describes it.
namespace rushes {

constexpr std::string_view kMatchSignature = "{\n  \"rushes_match\":";

// What the file says of a match's making. It is for people and scripts, and is not read back.
struct MatchNotes {
  struct Side {
    std::string file;  // without its folder
    std::vector<std::int64_t> frames;
    std::vector<CurveLikeness> nearest;
  };

  Side reference;
  Side source;
  std::string method;
  std::string pairing;
  int scene_matches = 0;
  int chart_matches = 0;
  int rejected_matches = 0;
  // Of each match under a fit that was made without it, in 10-bit codes.
  double median_error = 0;
  double mean_error = 0;
  double high_error = 0;  // the 95th percentile
  std::vector<std::string> warnings;
};

std::string match_text(const Match& match, const MatchNotes& notes);

// What `rushes match --json` prints.
std::string match_summary_json(const Match& match, const MatchNotes& notes,
                               const std::string& output, const std::string& report);

// Throws a UsageError that names the file.
Match read_match(const std::string& path);

// The same for two files that give the same colours, however they were saved.
std::string fingerprint_of(const Match& match);

}  // namespace rushes
