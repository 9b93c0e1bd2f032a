#include "io/framing/timecode_track.h"

#include <algorithm>
#include <climits>

#include "io/files/binary_fields.h"
#include "io/framing/movie_track.h"

namespace rushes {

std::vector<TimecodeMark> read_timecode_track(const File& file) {
  // Some recorders write a sample for each frame, and each costs a read.
  constexpr std::size_t kMaxMarks = 500'000;
  const std::vector<MovieTrack> tracks = MovieTrack::all(file, "tmcd");
  if (tracks.empty()) return {};
  const MovieTrack& track = tracks.front();
  const std::string entry = track.sample_entry().read(32);
  const std::uint64_t scale = number_at(entry, 16, 4);
  const std::uint64_t frame_ticks = number_at(entry, 20, 4);
  const auto counted = static_cast<std::int64_t>(number_at(entry, 24, 1));
  const auto ticks = static_cast<double>(track.clock());
  if (scale == 0 || frame_ticks == 0 || std::max(scale, frame_ticks) > INT_MAX ||
      scale > frame_ticks * kFastestRate || ticks == 0)
    return {};
  const Ratio rate{static_cast<int>(scale), static_cast<int>(frame_ticks)};
  const int per_second = labels_per_second(rate);
  const bool drop = (number_at(entry, 12, 4) & 1U) != 0 && per_second % 30 == 0;
  // A sample may count pairs of frames. A count that is one short is only the rate rounded down.
  const bool counts_frames = counted == 0 || counted + 1 == per_second;

  const std::vector<std::int64_t> times = track.presentation_times();
  const std::vector<std::int64_t> offsets = track.sample_offsets(4);
  const std::span starts(times.data(), std::min(times.size(), offsets.size()));
  if (!std::ranges::is_sorted(starts)) return {};
  std::vector<TimecodeMark> marks;
  for (const MovieTrack::Edit& edit : track.edits()) {
    const std::size_t after = std::ranges::upper_bound(starts, edit.media_start) - starts.begin();
    for (std::size_t i = std::max<std::size_t>(after, 1) - 1;
         i < starts.size() && marks.size() < kMaxMarks; ++i) {
      const double into = static_cast<double>(starts[i] - edit.media_start) / ticks;
      const std::string sample = file.read_text_at(offsets[i], 4);
      if (into >= edit.seconds || sample.size() < 4) break;
      const std::int64_t number = static_cast<std::int32_t>(number_at(sample, 0, 4));
      const Timecode stated{counts_frames ? number : number * per_second / counted, rate, drop};
      // A sample that starts before its edit counts only from there.
      const double skipped = std::clamp(-into, 0.0, 86400.0);
      marks.push_back({edit.start_seconds + std::max(into, 0.0), stated, skipped});
    }
  }
  return marks;
}

}  // namespace rushes
