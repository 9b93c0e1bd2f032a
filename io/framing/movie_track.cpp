#include "io/framing/movie_track.h"

#include <algorithm>
#include <cmath>

#include "io/files/binary_fields.h"

namespace rushes {
namespace {

// This is a day at 120 frames a second.
constexpr std::size_t kMaxSamples = 10'400'000;
constexpr std::size_t kMaxTableBytes = 8 * kMaxSamples;
constexpr double kEndlessSeconds = 1e8;

// The field after two dates, whose size depends on the box's version.
std::int64_t field_after_dates(const Box& header) {
  const std::string bytes = header.read(24);
  return static_cast<std::int64_t>(number_at(bytes, number_at(bytes, 0, 1) == 1 ? 20 : 12, 4));
}

// Calls `visit` with each row of a table that starts with a version and a count.
template <class Visit>
void for_each_row(Bytes table, std::size_t row_bytes, Visit visit) {
  std::uint64_t left = number_at(table, 4, 4);
  for (std::size_t at = 8; left > 0 && at + row_bytes <= table.size(); at += row_bytes, --left)
    visit(table.substr(at, row_bytes));
}

}  // namespace

std::vector<MovieTrack> MovieTrack::all(const File& file, std::string_view handler) {
  const Box movie = Box(file).find({"moov"});
  const std::int64_t movie_clock = field_after_dates(movie.find({"mvhd"}));
  // A damaged count must not cost more than the file's size, since no sample is empty.
  const std::size_t most_samples = std::min<std::size_t>(kMaxSamples, file.size());
  std::vector<MovieTrack> tracks;
  for (const Box& box : movie.children()) {
    if (box.type() == "trak" && part_of(box.find({"mdia", "hdlr"}).read(12), 8) == handler)
      tracks.push_back({box, handler == "vide", movie_clock, most_samples});
  }
  return tracks;
}

std::int64_t MovieTrack::id() const { return field_after_dates(track_.find({"tkhd"})); }

std::int64_t MovieTrack::clock() const { return field_after_dates(track_.find({"mdia", "mdhd"})); }

Box MovieTrack::sample_entry() const {
  const Box list = track_.find({"mdia", "minf", "stbl", "stsd"}).skipping(8);
  const std::vector<Box> entries = list.children(1);
  return entries.empty() ? list.skipping(list.size()) : entries.front();
}

Box MovieTrack::entry_extensions() const {
  constexpr int kSoundFields = 28;
  return sample_entry().skipping(is_picture_ ? kPictureEntryFields : kSoundFields);
}

std::string MovieTrack::table(std::string_view type) const {
  return track_.find({"mdia", "minf", "stbl", type}).read(kMaxTableBytes);
}

std::vector<MovieTrack::Edit> MovieTrack::edits() const {
  const std::string list = track_.find({"edts", "elst"}).read();
  const int size = number_at(list, 0, 1) == 1 ? 8 : 4;
  std::vector<Edit> found;
  double start = 0;
  for_each_row(list, 2 * size + 4, [&](Bytes row) {
    const double seconds = static_cast<double>(number_at(row, 0, size)) /
                           static_cast<double>(std::max<std::int64_t>(movie_clock_, 1));
    // A negative time marks an empty edit, and no length one that runs to the end.
    if (const std::uint64_t media = number_at(row, size, size); media >> (size == 4 ? 31 : 60) == 0)
      found.push_back({start, seconds > 0 ? std::min(seconds, kEndlessSeconds) : kEndlessSeconds,
                       static_cast<std::int64_t>(media)});
    start = std::min(start + seconds, kEndlessSeconds);
  });
  if (found.empty()) found.push_back({start, kEndlessSeconds});
  return found;
}

std::vector<std::int64_t> MovieTrack::presentation_times() const {
  std::vector<std::int64_t> times;
  std::int64_t time = 0;
  for_each_row(table("stts"), 8, [&](Bytes row) {
    for (auto left = number_at(row, 0, 4); left > 0 && times.size() < most_samples_; --left)
      times.push_back(std::exchange(time, time + static_cast<std::int32_t>(number_at(row, 4, 4))));
  });
  auto sample = times.begin();
  for_each_row(table("ctts"), 8, [&](Bytes row) {
    for (auto left = number_at(row, 0, 4); left > 0 && sample != times.end(); --left)
      *sample++ += static_cast<std::int32_t>(number_at(row, 4, 4));
  });
  return times;
}

std::vector<std::int64_t> MovieTrack::times_shown() const {
  std::vector<std::int64_t> times = presentation_times();
  std::ranges::sort(times);
  const auto ticks = static_cast<double>(clock());
  std::vector<std::int64_t> shown;
  for (const Edit& edit : edits()) {
    const std::int64_t length = std::llround(edit.seconds * ticks);
    for (auto time = std::ranges::lower_bound(times, edit.media_start);
         time != times.end() && *time - edit.media_start < length && shown.size() < most_samples_;
         ++time)
      shown.push_back(std::llround(edit.start_seconds * ticks) + *time - edit.media_start);
  }
  std::ranges::sort(shown);
  return shown;
}

std::vector<std::int64_t> MovieTrack::sample_offsets(int sample_bytes) const {
  const std::string runs = table("stsc");
  const std::string wide = table("co64");
  std::vector<std::int64_t> offsets;
  std::uint64_t chunk = 0;
  std::uint64_t run = 0;
  for_each_row(wide.empty() ? table("stco") : wide, wide.empty() ? 4 : 8, [&](Bytes row) {
    constexpr std::uint64_t kFarthest = std::uint64_t{1} << 60U;
    if (++chunk == number_at(runs, 8 + 12 * (run + 1), 4)) ++run;
    auto offset = std::min(number_at(row, 0, static_cast<int>(row.size())), kFarthest);
    for (auto left = number_at(runs, 12 + 12 * run, 4); left > 0 && offsets.size() < most_samples_;
         --left, offset += sample_bytes)
      offsets.push_back(static_cast<std::int64_t>(offset));
  });
  return offsets;
}

}  // namespace rushes
