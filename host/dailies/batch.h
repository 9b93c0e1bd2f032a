#pragma once

#include <optional>

#include "host/dailies/sources.h"
#include "host/pipeline/backend.h"
#include "host/pipeline/job.h"

namespace rushes {

// What became of one clip.
struct ClipReport {
  enum class Status { Done, Skipped, Damaged, Failed, Planned };

  std::string source;
  Status status = Status::Failed;
  // As far as the work got.
  std::optional<ClipInfo> clip;
  std::optional<SourceColour> colour;
  std::optional<Cdl> cdl;
  std::optional<OutputFormat> format;
  std::string output;

  std::int64_t frames = 0;
  double seconds = 0;
  std::string damage;
  std::vector<std::string> warnings;
  std::string error;
};

class BatchListener {
 public:
  virtual ~BatchListener() = default;

  // `number` counts from 1.
  virtual void clip_started(const ClipReport& report, std::size_t number, std::size_t total) = 0;
  virtual void frames_written(std::int64_t frames) = 0;
  virtual void clip_ended(const ClipReport& report) = 0;
};

// Converts each source in turn; one that fails does not stop the rest. A signal does, and the
// reports then end with the clip that it interrupted. Throws only a UsageError, before any work.
std::vector<ClipReport> convert_all(std::span<const Source> sources, const ConvertOptions& options,
                                    const Backend& backend, BatchListener& listener);

// What a source is, without converting it.
ClipReport probe_source(const Source& source, const ConvertOptions& options);

}  // namespace rushes
