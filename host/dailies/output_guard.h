#pragma once

#include "host/dailies/discovery/sources.h"
#include "host/options/options.h"
#include "io/clip/record.h"
#include "io/files/output_names.h"

namespace rushes {

// Decides what may be done about whatever already has an output's name.
class OutputGuard {
 public:
  enum class Verdict {
    Free,
    Replace,  // because of --overwrite
    Update,   // an earlier daily of the same recording
    Skip,
  };

  struct Decision {
    Verdict verdict;
    Record existing;
    std::optional<FileIdentity> identity;
  };

  // `also_read` are the run's other files, such as looks.
  OutputGuard(std::span<const Source> sources, std::span<const std::string> also_read,
              const ConvertOptions& options);

  const InputFiles& inputs() const { return inputs_; }

  // Throws an Error if the output must not be written.
  Decision check(const std::string& path, bool is_sequence, const Record& wanted) const;

 private:
  InputFiles inputs_;  // and the folders that the sources are in
  bool overwrite_;
  bool update_;
  bool unattended_;
};

}  // namespace rushes
