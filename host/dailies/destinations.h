#pragma once

#include <set>

#include "host/base/file.h"
#include "host/dailies/sources.h"
#include "host/options/options.h"
#include "io/record.h"

namespace rushes {

// Where a source's output goes: the file `base.extension`, or for a sequence the folder `base`.
struct Destination {
  std::string base;
  std::string extension;
  // Set if another source has the place that this one would have had.
  std::string warning;

  std::string file() const { return base + "." + extension; }
};

// One for each source, and no two alike even where names ignore case.
std::vector<Destination> assign_destinations(std::span<const Source> sources,
                                             const ConvertOptions& options);

// Decides what may be done about whatever already has an output's name.
class OutputGuard {
 public:
  enum class Verdict { Free, Replace, Skip };

  struct Ruling {
    Verdict verdict;
    Record existing;  // for Skip
  };

  OutputGuard(std::span<const Source> sources, bool overwrite);

  // Throws an Error if the output must not be written.
  Ruling check(const std::string& path, bool is_sequence, const Record& wanted) const;

 private:
  std::set<FileIdentity> inputs_;  // and the folders that they are in
  bool overwrite_;
};

}  // namespace rushes
