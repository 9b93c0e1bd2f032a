#pragma once

#include <set>

#include "host/base/file.h"
#include "host/dailies/sources.h"
#include "io/record.h"

namespace rushes {

// Decides what may be done about whatever already has an output's name.
class OutputGuard {
 public:
  enum class Verdict { Free, Replace, Skip };

  struct Ruling {
    Verdict verdict;
    Record existing;
    std::optional<FileIdentity> identity;
  };

  OutputGuard(std::span<const Source> sources, bool overwrite);

  // Throws an Error if the output must not be written.
  Ruling check(const std::string& path, bool is_sequence, const Record& wanted) const;

 private:
  std::set<FileIdentity> inputs_;  // and the folders that they are in
  bool overwrite_;
};

}  // namespace rushes
