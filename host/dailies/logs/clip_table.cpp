#include "host/dailies/logs/clip_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "io/files/csv.h"

namespace rushes {
namespace {

using Cells = std::vector<std::string>;

// A CSV has these after the ALE's.
constexpr std::string_view kCsvColumns[] = {"Frames", "Source",   "Outputs",
                                            "Damage", "Warnings", "Error"};

// One for each channel.
Cells track_names(const ClipReport& report, std::size_t output) {
  Cells names;
  if (output >= report.outputs.size()) return names;
  for (const SoundFormat& track : report.outputs[output].format.sound)
    names.insert(names.end(), track.channels, track.title);
  return names;
}

// Readers take the length from End less Start, so past midnight the hours go on counting.
std::string end_of(const Timecode& start, std::int64_t frames) {
  const Timecode end = start.advanced(frames);
  const std::string text = end.text();
  return frames > 0 && text < start.text() ? std::to_string(end.label().hours + 24) + text.substr(2)
                                           : text;
}

std::string sop_of(const Cdl& cdl) {
  std::string text;
  for (const Vector3& three : {cdl.slope, cdl.offset, cdl.power})
    text += fmt::format("({:.6f} {:.6f} {:.6f})", three[0], three[1], three[2]);
  return text;
}

// Each is empty while it is neutral.
void add_grade(const ClipReport& report, std::size_t output, LogRow& row) {
  const ConvertOptions neutral;
  const ConvertOptions& options =
      report.setups != nullptr ? (*report.setups)[output].options : neutral;
  const auto number = [&](double ConvertOptions::*field) {
    return options.*field == neutral.*field ? "" : fmt::format("{}", options.*field);
  };
  row.cells.insert(row.cells.end(),
                   {{"Exposure", number(&ConvertOptions::exposure_stops)},
                    {"Temperature", number(&ConvertOptions::kelvin)},
                    {"Tint", number(&ConvertOptions::tint)},
                    {"LUT", std::filesystem::path(options.lut).filename()},
                    {"ASC_SOP", report.cdl ? sop_of(*report.cdl) : ""},
                    {"ASC_SAT", report.cdl ? fmt::format("{:.6f}", report.cdl->saturation) : ""}});
}

// With a project rate, these are the way back to the original.
void add_original(const ClipReport& report, std::size_t output, LogRow& row) {
  if (report.setups == nullptr || !(*report.setups)[output].options.project_rate) return;
  const Ratio rate = report.clip->timing.rate;
  const Timecode start = report.original_timecode().value_or(Timecode{0, rate});
  const auto& retiming = report.metadata.retiming;
  row.cells.insert(row.cells.end(), {{"Original FPS", rate_name(rate)},
                                     {"Original Start", start.text()},
                                     {"Original End", end_of(start, report.original_frames())},
                                     {"Retimed", retiming ? std::string(retiming->id()) : ""}});
}

// A sheet's cell fills one of rushes' own columns where that is empty, and else stands beside it.
void add_sheets_columns(const ClipReport& report, LogRow& row) {
  for (const ClipNotes::Column& column : report.metadata.notes.columns) {
    const auto is_it = [&](std::string_view name) { return same_id(name, column.heading); };
    const auto own =
        std::ranges::find_if(row.cells, is_it, &decltype(row.cells)::value_type::first);
    const bool is_reserved =
        is_it("Daily") || is_it(kOwnColumn) || std::ranges::any_of(kCsvColumns, is_it);
    const bool is_stale = own != row.cells.end() || is_reserved ||
                          column.heading.starts_with("TRK") ||
                          column.heading.starts_with("Original ") || is_it("Retimed");
    if (column.is_from_own_log && is_stale) continue;
    if (own == row.cells.end()) {
      row.cells.emplace_back((is_reserved ? "Sheet " : "") + column.heading, column.value);
    } else if (own->second.empty()) {
      own->second = column.value;
    } else if (own->second != column.value) {
      row.cells.emplace_back("Sheet " + column.heading, column.value);
    }
  }
}

// Each column once. One that the rows before lack follows the column that it follows in its own.
Cells columns_of(std::span<const LogRow> rows) {
  Cells columns;
  for (const LogRow& row : rows) {
    auto next = columns.begin();
    for (const auto& [name, value] : row.cells) {
      const auto found = std::ranges::find(columns, name);
      next = std::next(found != columns.end() ? found : columns.insert(next, name));
    }
  }
  return columns;
}

Cells values_of(const LogRow& row, const Cells& columns) {
  Cells values;
  for (const std::string& column : columns) values.push_back(row[column]);
  return values;
}

}  // namespace

std::string LogRow::operator[](std::string_view column) const {
  const auto found = std::ranges::find(cells, column, &decltype(cells)::value_type::first);
  return found == cells.end() ? "" : found->second;
}

std::string daily_in_log(const ClipReport& report, std::size_t output,
                         const std::string& log_path) {
  namespace fs = std::filesystem;
  if (!report.has_daily()) return {};
  std::error_code ignored;
  const fs::path path = fs::proximate(report.outputs[output].paths.front(),
                                      fs::absolute(log_path, ignored).parent_path(), ignored);
  // It starts with a dot, so that no spreadsheet takes it for a formula.
  return percent_encoded((fs::path(".") / path).native(), "./_- ");
}

LogRow ale_row(const ClipReport& report, std::size_t output, const std::string& log_path) {
  const std::filesystem::path path = report.source.path;
  const ClipInfo unread;
  const ClipInfo& clip = report.clip ? *report.clip : unread;
  const ClipMetadata& metadata = report.metadata;
  const Bwf no_sound;
  const Bwf& slate = metadata.sound ? metadata.sound->slate() : no_sound;
  const Ratio rate = metadata.daily_rate(clip);
  const Timecode start = report.timecode().value_or(Timecode{0, rate});
  const auto if_read = [&](const std::string& text) { return report.clip ? text : ""; };
  Cells names = track_names(report, output);
  const double gain = report.has_daily() ? report.outputs[output].sound_gain_db : 0;
  std::string tracks = "V";
  for (std::size_t i = 1; i <= names.size(); ++i) tracks += fmt::format("A{}", i);

  LogRow row{
      {{"Name", report.source.name()},
       {"Tracks", if_read(tracks)},
       {"Start", if_read(start.text())},
       {"End", if_read(end_of(start, report.frames))},
       {"Tape", metadata.reel},
       {"Source File", path.filename()},
       {"FPS", if_read(rate_name(rate))},
       {"Camroll", report.source.card.empty() ? metadata.reel : report.source.card},
       {"Camera", metadata.camera(clip)},
       {"Shoot Date", shoot_date(clip, metadata)},
       {"Camera Colour", report.colour ? report.colour->recorded : ""},
       {"Match", std::filesystem::path(report.colour ? report.colour->match : "").filename()},
       {"Scene", metadata.scene()},
       {"Take", metadata.take()},
       {"Circled", metadata.is_circled() ? "Y" : ""},
       {"Notes", metadata.notes.notes.value_or("")},
       {"Soundroll", slate.roll},
       {"Sound TC", metadata.sound ? metadata.sound->timecode.at(report.range.first).text() : ""},
       {"Sound File", std::filesystem::path(slate.path).filename()},
       {"Sound Notes", slate.note},
       {"Sound Lowered", gain != 0 ? fmt::format("{:.1f} dB", -gain) : ""}}};
  add_grade(report, output, row);
  add_original(report, output, row);
  while (!names.empty() && names.back().empty()) names.pop_back();
  for (std::size_t i = 0; i < names.size(); ++i)
    row.cells.emplace_back(fmt::format("TRK{}", i + 1), names[i]);
  add_sheets_columns(report, row);
  row.cells.emplace_back("Daily", daily_in_log(report, output, log_path));
  row.cells.emplace_back(kOwnColumn, report.outcome());
  return row;
}

LogRow csv_row(const ClipReport& report, std::size_t output, const std::string& log_path) {
  LogRow row = ale_row(report, output, log_path);
  const std::string cells[] = {report.clip ? std::to_string(report.frames) : "",
                               report.source.path,
                               joined(report.output_paths(), " | "),
                               report.damage,
                               joined(report.warnings, " | "),
                               report.error};
  for (std::size_t i = 0; i < std::size(kCsvColumns); ++i)
    row.cells.emplace_back(kCsvColumns[i], cells[i]);
  return row;
}

std::string ale_of(std::span<const LogRow> rows, const OutputFormat& format) {
  const Cells columns = columns_of(rows);
  constexpr Named<std::pair<int, int>> kRasters[] = {{"1080", {1920, 1080}}, {"1080", {1440, 1080}},
                                                     {"720", {1280, 720}},   {"PAL", {720, 576}},
                                                     {"NTSC", {720, 486}},   {"NTSC", {720, 480}}};
  const std::string_view raster =
      id_of(kRasters, std::pair(format.layout.width, format.layout.height));
  std::string text = ale_start(raster.empty() ? "CUSTOM" : raster, rate_name(format.rate), columns);
  for (const LogRow& row : rows) text += ale_line(values_of(row, columns));
  return text;
}

std::string csv_of(std::span<const LogRow> rows) {
  const Cells columns = columns_of(rows);
  std::string text = std::string(kCsvStart) + csv_line(columns);
  for (const LogRow& row : rows) text += csv_line(values_of(row, columns));
  return text;
}

}  // namespace rushes
