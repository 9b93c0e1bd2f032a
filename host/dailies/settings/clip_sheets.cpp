#include "host/dailies/settings/clip_sheets.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "host/base/error.h"
#include "io/files/text_file.h"

namespace rushes {
namespace {

// Each is tried on every clip.
constexpr std::size_t kMaxWildcardRows = 2000;
constexpr int kSecondsInDay = 86400;

int seconds_of(const Timecode::Label& label) {
  return (label.hours * 60 + label.minutes) * 60 + label.seconds;
}

// Returns how many frames into the clip the label lies, if it lies in it.
std::optional<FrameNumber> frame_labelled(const Timecode::Label& label,
                                          const ClipSheets::Clip& clip) {
  if (!clip.start) return std::nullopt;
  const auto timecode = Timecode::from_label(label, clip.start->rate, clip.start->drop);
  const FrameNumber frame = timecode ? timecode->frames_since(*clip.start) : -1;
  return frame == 0 || (frame > 0 && frame < clip.frames) ? std::optional(frame) : std::nullopt;
}

void add_notes(const SheetRow& row, ClipNotes& notes) {
  const auto replace = [](auto& held, const auto& given) { held = given ? given : held; };
  replace(notes.scene, row.notes.scene);
  replace(notes.take, row.notes.take);
  replace(notes.notes, row.notes.notes);
  replace(notes.camera, row.notes.camera);
  replace(notes.circled, row.notes.circled);
  notes.mos = row.mos.value_or(notes.mos);
  notes.skip = row.skip.value_or(notes.skip);
  if (!row.notes.sound.empty()) notes.sound = row.notes.sound;
  for (const ClipNotes::Column& column : row.notes.columns) {
    std::erase_if(notes.columns,
                  [&](const auto& held) { return same_id(held.heading, column.heading); });
    notes.columns.push_back(column);
  }
}

bool disagree(const ClipNotes& a, const ClipNotes& b) {
  return std::ranges::any_of(
      std::array{&ClipNotes::scene, &ClipNotes::take, &ClipNotes::notes},
      [&](const auto field) { return a.*field && b.*field && a.*field != b.*field; });
}

}  // namespace

ClipSheets::ClipSheets(std::span<const std::string> paths) {
  for (const std::string& path : paths)
    std::ranges::move(read_clip_sheet(path), std::back_inserter(rows_));
  for (std::size_t i = 0; i < rows_.size(); ++i) {
    const SheetRow& row = rows_[i];
    if (!row.reel.empty()) by_time_.emplace(std::pair(row.reel, seconds_of(*row.timecode)), i);
    if (is_for_one_clip(i)) {
      for (const ClipPattern& name : row.names) by_name_.emplace(name.exact_name(), i);
      continue;
    }
    with_wildcards_.push_back(i);
    if (with_wildcards_.size() > kMaxWildcardRows) {
      throw UsageError(
          fmt::format("{} is past the limit of {} rows with * or ?", row.place(), kMaxWildcardRows),
          "Give whole names.");
    }
  }
}

bool ClipSheets::is_for_one_clip(std::size_t row) const {
  return std::ranges::none_of(rows_[row].names, &std::string::empty, &ClipPattern::exact_name);
}

std::vector<std::size_t> ClipSheets::rows_for(const Clip& clip) const {
  const auto meets_conditions = [&](const SheetRow& row) {
    return (!row.timecode || frame_labelled(*row.timecode, clip)) &&
           std::ranges::all_of(row.when,
                               [&](const Condition& when) { return when.holds_for(clip.subject); });
  };
  std::set<std::size_t> found;
  std::set<std::string_view> sheets_with_name;
  const auto try_name = [&](std::size_t i) {
    const auto fits_clip = [&](const ClipPattern& name) { return name.fits(clip.names); };
    if (!std::ranges::any_of(rows_[i].names, fits_clip) || !meets_conditions(rows_[i])) return;
    found.insert(i);
    if (is_for_one_clip(i)) sheets_with_name.insert(rows_[i].sheet);
  };
  std::ranges::for_each(with_wildcards_, try_name);
  for (const std::string& name : clip.names.names()) {
    for (auto [row, end] = by_name_.equal_range(name); row != end; ++row) try_name(row->second);
  }
  if (!clip.start) return {found.begin(), found.end()};

  const std::string reel = name_key(clip.subject.reel);
  const int first = seconds_of(clip.start->label());
  const auto length = static_cast<int>(static_cast<double>(clip.frames) / clip.start->rate.value());
  for (const int from : {first, first - kSecondsInDay}) {
    const auto end = by_time_.upper_bound({reel, from + length + 2});
    for (auto entry = by_time_.lower_bound({reel, from}); entry != end; ++entry) {
      const SheetRow& row = rows_[entry->second];
      // An editor may have renamed the clip in the bin. Zero is where all start that have no
      // timecode.
      const bool may_be_renamed = !sheets_with_name.contains(row.sheet) && clip.start->frame != 0 &&
                                  frame_labelled(*row.timecode, clip) == 0;
      if ((row.names.empty() || may_be_renamed) && meets_conditions(row))
        found.insert(entry->second);
    }
  }
  return {found.begin(), found.end()};
}

ClipSheets::Entry ClipSheets::entry_for(const Clip& clip) const {
  Entry entry{rows_for(clip)};
  const SheetRow* own_row = nullptr;
  for (const std::size_t i : entry.rows) {
    const SheetRow& row = rows_[i];
    entry.options.insert(entry.options.end(), row.options.begin(), row.options.end());
    add_notes(row, entry.notes);
    if (!is_for_one_clip(i)) continue;
    if (own_row != nullptr && own_row->sheet == row.sheet && disagree(own_row->notes, row.notes)) {
      entry.warnings.push_back(fmt::format("{} replaces the scene, take or notes of line {}",
                                           row.place(), own_row->line));
    }
    own_row = &row;
  }
  return entry;
}

std::vector<std::string> ClipSheets::carried_headings() const {
  std::set<std::string> headings;
  for (const SheetRow& row : rows_) {
    for (const ClipNotes::Column& column : row.notes.columns) {
      if (!column.is_from_own_log) headings.insert(column.heading);
    }
  }
  return {headings.begin(), headings.end()};
}

std::vector<std::string> ClipSheets::sound_files() const {
  std::set<std::string> files;
  for (const SheetRow& row : rows_) {
    if (row.notes.sound.starts_with('/')) files.insert(row.notes.sound);
  }
  return {files.begin(), files.end()};
}

std::vector<std::string> ClipSheets::files_named() const {
  std::set<std::string> looks;
  for (const SheetRow& row : rows_) {
    for (const auto& [id, value] : row.options) {
      if (option_named(id).reads_path()) looks.insert(value);
    }
  }
  std::vector<std::string> files = sound_files();
  files.insert(files.end(), looks.begin(), looks.end());
  return files;
}

}  // namespace rushes
