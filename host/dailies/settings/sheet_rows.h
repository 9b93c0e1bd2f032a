#pragma once

#include "host/dailies/settings/clip_pattern.h"
#include "host/dailies/settings/rule_subject.h"
#include "host/options/options.h"
#include "host/plan/clip_notes.h"

namespace rushes {

// One row of a clip sheet.
struct SheetRow {
  std::string sheet;
  int line = 0;
  // Which clip it is for, as it was typed.
  std::string label;

  // Any of these may fit. An ALE has the clip's name in the bin, and its file's.
  std::vector<ClipPattern> names;
  std::string reel;  // a name key
  std::optional<Timecode::Label> timecode;
  std::vector<Condition> when;

  OptionValues options;
  ClipNotes notes;
  std::optional<bool> mos;
  std::optional<bool> skip;

  // "day1.csv line 4"
  std::string place() const { return sheet + " line " + std::to_string(line); }
};

// Files that its cells name are taken to lie beside it. Throws a UsageError that names the file and
// the line.
std::vector<SheetRow> read_clip_sheet(const std::string& path);

}  // namespace rushes
