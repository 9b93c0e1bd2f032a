#pragma once

#include "host/service/job.h"

// Corrections reach a conversion, and leave the node, as a clip sheet.
namespace rushes::service {

// A clip, as far as a correction is concerned.
struct Corrected {
  std::string path;
  std::string card;  // its name, or empty
  std::string camera;
  std::string timecode;

  static Corrected of(const Clip& clip);
};

// Whom a correction of this clip is for, with no column yet. `file` is the clip's path on the disk,
// which it may share with other takes. Throws a Refusal if the clip names no camera to apply it to.
Correction correction_of(const Corrected& clip, const std::string& file, bool shares_file,
                         Correction::Scope scope);

bool fits(const Correction& correction, const Corrected& clip);
// Whether it could fit a clip of this input, going by paths alone.
bool may_fit(const Correction& correction, const std::string& input);

// Those that have a value, and whose file is still the recording that they were made on. It reads
// the disk.
enum class IfFileHasGone { Drop, Keep };
std::vector<Correction> still_holding(std::vector<Correction> corrections, IfFileHasGone if_gone);

bool names_a_file(const Correction& correction);

// A CSV, of corrections that have values, in which later rows win.
std::string clip_sheet(const std::vector<Correction>& corrections);

}  // namespace rushes::service
