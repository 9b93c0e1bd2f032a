#include "host/dailies/logs/clip_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "io/editorial/ale.h"
#include "io/files/csv.h"

namespace rushes {
namespace {

using Cells = std::vector<std::string>;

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
  const Timecode start = report.timecode().value_or(Timecode{0, clip.timing.rate});
  const auto if_read = [&](const std::string& text) { return report.clip ? text : ""; };
  Cells names = track_names(report, output);
  const double gain = report.has_daily() ? report.outputs[output].sound_gain_db : 0;
  const SourceColour colour = report.colour.value_or(SourceColour());
  std::string tracks = "V";
  for (std::size_t i = 1; i <= names.size(); ++i) tracks += fmt::format("A{}", i);

  LogRow row{
      {{"Name", report.source.name()},
       {"Tracks", if_read(tracks)},
       {"Start", if_read(start.text())},
       {"End", if_read(end_of(start, report.frames))},
       {"Tape", metadata.reel},
       {"Source File", path.filename()},
       {"FPS", if_read(rate_name(clip.timing.rate))},
       {"Camroll", report.source.card.empty() ? metadata.reel : report.source.card},
       {"Camera", clip.facts.camera()},
       {"Shoot Date", shoot_date(clip, metadata)},
       {"Camera Colour", colour.recorded},
       {"Match", std::filesystem::path(colour.match).filename()},
       {"Scene", slate.scene},
       {"Take", slate.take},
       {"Circled", slate.circled ? "Y" : ""},
       {"Soundroll", slate.roll},
       {"Sound TC", metadata.sound ? metadata.sound->timecode.at(report.first_frame).text() : ""},
       {"Sound File", std::filesystem::path(slate.path).filename()},
       {"Sound Notes", slate.note},
       {"Sound Lowered", gain != 0 ? fmt::format("{:.1f} dB", -gain) : ""},
       {"ASC_SOP", report.cdl ? sop_of(*report.cdl) : ""},
       {"ASC_SAT", report.cdl ? fmt::format("{:.6f}", report.cdl->saturation) : ""}}};
  while (!names.empty() && names.back().empty()) names.pop_back();
  for (std::size_t i = 0; i < names.size(); ++i)
    row.cells.emplace_back(fmt::format("TRK{}", i + 1), names[i]);
  row.cells.emplace_back("Daily", daily_in_log(report, output, log_path));
  row.cells.emplace_back(kOwnColumn, report.outcome());
  return row;
}

LogRow csv_row(const ClipReport& report, std::size_t output, const std::string& log_path) {
  LogRow row = ale_row(report, output, log_path);
  row.cells.insert(row.cells.end(), {{"Frames", report.clip ? std::to_string(report.frames) : ""},
                                     {"Source", report.source.path},
                                     {"Outputs", joined(report.output_paths(), " | ")},
                                     {"Damage", report.damage},
                                     {"Warnings", joined(report.warnings, " | ")},
                                     {"Error", report.error}});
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
