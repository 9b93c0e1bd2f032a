#pragma once

#include <optional>

#include "host/offload/findings.h"
#include "host/offload/meter.h"

// Copying cards. A card is read once for all its copies; each is then read back, and only after
// that gets its history and its name.
namespace rushes::offload {

struct Request {
  std::vector<std::string> cards;
  std::vector<std::string> destinations;
  // In place of the card's own.
  std::optional<std::string> name;
};

struct CopyReport {
  std::string path;
  // It has its name, and every file that the card gave was read back from it.
  bool is_in_place = false;
  std::int64_t files_written = 0;
  // Empty if the history needed no new generation.
  std::string manifest;
  Findings findings;
};

struct CardReport {
  std::string source;
  std::string name;
  std::int64_t files = 0;
  std::int64_t bytes = 0;
  Findings findings;
  std::vector<CopyReport> copies;

  bool is_verified(const CopyReport& copy) const {
    return copy.is_in_place && copy.findings.are_good() && findings.are_good();
  }
  bool is_safe_to_wipe() const;
};

// Throws a UsageError if any copy would overlap a card or another copy. It touches nothing.
void check(const Request& request);

// A failure, or a stop, is a finding.
CardReport offload_card(const std::string& source, const Request& request,
                        const ShowProgress& show);

}  // namespace rushes::offload
