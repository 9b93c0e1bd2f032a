#pragma once

#include "host/dailies/reports.h"

namespace rushes {

// Where an output goes: the file `base.extension`, or for a sequence the folder `base`.
struct Destination {
  std::string base;
  std::string extension;
  // Avid does not look into subfolders.
  bool is_avid_media = false;
  // These are set if a correction, as of the take, would move the daily. The rule is all of its
  // name that no correction changes.
  std::string output_folder;
  std::string name_rule;
  // Set if another source has the place that this one would have had.
  std::string warning;

  std::string file() const { return base + "." + extension; }
  // Record::naming, for a daily that the same options put at `other_base`.
  std::string naming_at(const std::string& other_base) const;
};

// By -o and --name, for as much as is known of the clip. `name` is what {name} stands for.
Destination wanted_place(const ClipReport& report, const std::string& name,
                         const ConvertOptions& options);

// Of the daily that is there, if one is.
std::optional<Record> record_at(const Destination& place);

// It is empty if the source cannot be read, which converting it will report.
std::string fingerprint_or_empty(const Source& source);

struct Claim {
  const Source* source;
  Destination* place;
};

// Moves places until no two are alike, even where names ignore case.
void separate_collisions(std::span<const Claim> claims);

}  // namespace rushes
