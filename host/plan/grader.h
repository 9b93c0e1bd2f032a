#pragma once

#include <optional>

#include "host/plan/look_files.h"
#include "host/plan/source/source_colour.h"
#include "io/looks/cdl_file.h"
#include "io/looks/looks.h"

namespace rushes {

// Turns the colour options into a transform for each clip. The files that they name are read once.
class Grader {
 public:
  // Throws a UsageError that names a file that cannot be used. `options` must outlive the grader.
  // Graders that are given the same `shared` read each file once between them.
  explicit Grader(const ConvertOptions& options, LookFiles* shared = nullptr);

  struct Result {
    Transform transform;
    // For an output's record: " key=value" for each choice that is not the default.
    std::string settings;
    std::vector<std::string> warnings;
    std::optional<Cdl> cdl;
  };

  // Throws an Error if the clip cannot have the grade that is asked for.
  Result grade(const SourceColour& colour, const CdlFile::Clip& clip, bool float_output) const;

  // What there is to say about the files, such as the error of a baked table.
  const std::vector<std::string>& notes() const { return notes_; }

  const std::optional<Match>& match() const { return match_; }

 private:
  std::optional<Cdl> cdl_for(CdlFile::Clip clip) const;
  std::string settings_text(const Grade& grade) const;

  const ConvertOptions& options_;
  std::optional<Match> match_;
  std::string match_fingerprint_;
  std::shared_ptr<const CdlFile> cdl_file_;
  std::optional<LoadedLook> look_;
  Transform aces_;
  std::vector<std::string> notes_;
};

}  // namespace rushes
