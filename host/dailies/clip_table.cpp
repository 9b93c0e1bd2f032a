#include "host/dailies/clip_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "io/ale.h"
#include "io/csv.h"

namespace rushes {
namespace {

using Cells = std::vector<std::string>;

// One for each channel of the first output.
Cells track_names(const ClipReport& report) {
  Cells names;
  if (report.outputs.empty()) return names;
  for (const SoundFormat& track : report.outputs[0].format.sound)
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

using Row = std::vector<std::pair<std::string, std::string>>;

Row row_of(const ClipReport& report, std::size_t track_columns) {
  const std::filesystem::path path = report.source.path;
  const ClipInfo unread;
  const ClipInfo& clip = report.clip ? *report.clip : unread;
  const Labels& labels = report.labels;
  const Bwf no_sound;
  const Bwf& slate = labels.sound ? labels.sound->slate() : no_sound;
  const Timecode start = clip.timecode.value_or(Timecode{0, clip.timing.rate});
  const auto if_read = [&](const std::string& text) { return report.clip ? text : ""; };
  Cells names = track_names(report);
  std::string tracks = "V";
  for (std::size_t i = 1; i <= names.size(); ++i) tracks += fmt::format("A{}", i);

  Row row{{"Name", path.stem()},
          {"Tracks", if_read(tracks)},
          {"Start", if_read(start.text())},
          {"End", if_read(end_of(start, report.frames))},
          {"Tape", labels.reel},
          {"Source File", path.filename()},
          {"FPS", if_read(rate_name(clip.timing.rate))},
          {"Camroll", report.source.card.empty() ? labels.reel : report.source.card},
          {"Camera", clip.facts.camera()},
          {"Shoot Date", shoot_date(clip, labels)},
          {"Camera Colour", report.colour ? report.colour->space.id() : ""},
          {"Scene", slate.scene},
          {"Take", slate.take},
          {"Circled", slate.circled ? "Y" : ""},
          {"Soundroll", slate.roll},
          {"Sound TC", labels.sound ? labels.sound->timecode.at(0).text() : ""},
          {"Sound File", std::filesystem::path(slate.path).filename()},
          {"Sound Notes", slate.note},
          {"ASC_SOP", report.cdl ? sop_of(*report.cdl) : ""},
          {"ASC_SAT", report.cdl ? fmt::format("{:.6f}", report.cdl->saturation) : ""}};
  names.resize(track_columns);
  for (std::size_t i = 0; i < track_columns; ++i)
    row.emplace_back(fmt::format("TRK{}", i + 1), names[i]);
  row.emplace_back(kOwnColumn, report.outcome());
  return row;
}

std::size_t named_tracks(std::span<const ClipReport* const> clips) {
  std::size_t most = 0;
  for (const ClipReport* report : clips) {
    const Cells names = track_names(*report);
    for (std::size_t i = 0; i < names.size(); ++i)
      most = names[i].empty() ? most : std::max(most, i + 1);
  }
  return most;
}

Cells cells_of(const Row& row, std::string Row::value_type::*part) {
  Cells cells;
  for (const auto& pair : row) cells.push_back(pair.*part);
  return cells;
}

Cells headings(const Row& row) { return cells_of(row, &Row::value_type::first); }
Cells values(const Row& row) { return cells_of(row, &Row::value_type::second); }

}  // namespace

std::string ale_of(std::span<const ClipReport* const> clips) {
  const std::size_t tracks = named_tracks(clips);
  const OutputFormat& format = clips.front()->outputs.front().format;
  const int height = format.layout.height;
  std::string text = ale_start(height == 1080 || height == 720 ? std::to_string(height) : "CUSTOM",
                               rate_name(format.rate), headings(row_of({}, tracks)));
  for (const ClipReport* report : clips) text += ale_line(values(row_of(*report, tracks)));
  return text;
}

std::string csv_of(std::span<const ClipReport* const> clips) {
  const std::size_t tracks = named_tracks(clips);
  const auto whole_row = [&](const ClipReport& report) {
    Row row = row_of(report, tracks);
    row.insert(row.end(), {{"Frames", report.clip ? std::to_string(report.frames) : ""},
                           {"Source", report.source.path},
                           {"Outputs", joined(report.output_paths(), " | ")},
                           {"Damage", report.damage},
                           {"Warnings", joined(report.warnings, " | ")},
                           {"Error", report.error}});
    return row;
  };
  std::string text = std::string(kCsvStart) + csv_line(headings(whole_row({})));
  for (const ClipReport* report : clips) text += csv_line(values(whole_row(*report)));
  return text;
}

}  // namespace rushes
