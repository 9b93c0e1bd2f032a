#pragma once

#include <map>

#include "host/dailies/settings/sheet_rows.h"

namespace rushes {

// The clip sheets of a run. Thread-safe once made.
class ClipSheets {
 public:
  // Throws a UsageError.
  explicit ClipSheets(std::span<const std::string> paths);

  struct Clip {
    ClipNames names;
    RuleSubject subject;
    // It is empty for a clip that could not be read, which only a row with no timecode fits.
    std::optional<Timecode> start;
    FrameNumber frames = 0;
  };

  // All that the rows say of one clip. Where they differ, the later one holds.
  struct Entry {
    std::vector<std::size_t> rows;
    OptionValues options;
    ClipNotes notes;
    std::vector<std::string> warnings;
  };

  Entry entry_for(const Clip& clip) const;

  const std::vector<SheetRow>& rows() const { return rows_; }
  // Whether a row has no wildcard, and so must not fit two clips.
  bool is_for_one_clip(std::size_t row) const;
  // The headings that are only carried into the logs, among which a misspelt one would be.
  std::vector<std::string> carried_headings() const;
  // The recorder's files that rows give by their paths.
  std::vector<std::string> sound_files() const;
  // Those, and the looks and fonts.
  std::vector<std::string> files_named() const;

 private:
  std::vector<std::size_t> rows_for(const Clip& clip) const;

  std::vector<SheetRow> rows_;
  std::multimap<std::string, std::size_t> by_name_;
  // By reel, and then by the timecode's seconds.
  std::multimap<std::pair<std::string, int>, std::size_t> by_time_;
  std::vector<std::size_t> with_wildcards_;
};

}  // namespace rushes
