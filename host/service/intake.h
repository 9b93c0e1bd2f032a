#pragma once

#include "host/service/confinement.h"
#include "host/service/job.h"

namespace rushes::service {

// Whether a job may set this option.
bool is_open_to_jobs(const Option& option);
// Whether a node takes it as a default. The rest are for live input, or for the node's own use.
bool is_open_to_operators(const Option& option);

// The output folder, and the looks, sound and settings file, that the operator's options name
// themselves or through that file. Both throw a UsageError.
std::string output_named_by(const OptionValues& values);
OptionValues files_named_by(const OptionValues& values);
// Where they look for the recorder's sound. It does too.
Strings sound_named_by(const OptionValues& values);
// What the clip sheets among these files name in turn. Sheets come from other departments, so
// nothing is allowed for being in one. It does too.
Strings files_in_sheets(const OptionValues& files);

// Turns what is asked for into a job that is safe to run.
class Intake {
 public:
  // `defaults` are the operator's options of `convert`. Throws a UsageError if they cannot work.
  Intake(const Confinement& confinement, const OptionValues& defaults);

  const Confinement& confinement() const { return confinement_; }
  const OptionValues& defaults() const { return defaults_; }
  // The names that `preset` takes. Throws a UsageError.
  Strings presets() const;

  // Holds options from outside to the option table and the allowed folders, and makes their paths
  // absolute. Throws a Refusal or a UsageError.
  Choices vetted(const Choices& choices) const;
  // The same for cells of a clip sheet, by their columns, which are for a clip of this job.
  OptionValues vetted_cells(const OptionValues& cells, const Job& job) const;

  // A job that is not yet queued, and whose paths are not yet checked. `choices` are trusted.
  // Throws a UsageError if its options do not go together.
  Job job_for(const std::string& input, const Choices& choices, bool watched = false) const;

  // Throws a Refusal if the job's files are missing or out of bounds.
  void check(const Job& job) const;

 private:
  OptionValues::value_type vetted_cell(const std::string& column, const std::string& value) const;
  std::string day_of(const Job& job) const;

  const Confinement& confinement_;
  OptionValues defaults_;
};

// `later` takes the place of whatever `earlier` says of the same options.
Choices overlaid(Choices earlier, const Choices& later);

}  // namespace rushes::service
