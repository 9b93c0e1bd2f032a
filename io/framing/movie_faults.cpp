#include "io/framing/movie_faults.h"

#include <fmt/core.h>

#include <algorithm>

#include "io/files/binary_fields.h"
#include "io/framing/movie_track.h"

namespace rushes {
namespace {

// Damage may have hit any one mark, so they are sought in the bytes and not in their places.
bool bears_a_mark(const Box& track, std::initializer_list<Bytes> marks) {
  const std::string start = track.read(1024);
  return std::ranges::any_of(marks, [&](Bytes mark) { return start.find(mark) != Bytes::npos; });
}

// A trim looks just the same, but for the clock: programs choose a round one, or a track's own.
std::string fault_of_clock(const MovieTrack& picture) {
  const std::int64_t clock = picture.movie_clock();
  if (clock == 0 || clock % 5 == 0 || picture.clock() % clock == 0) return {};
  const std::size_t shown = picture.times_shown().size();
  const std::size_t stored = picture.presentation_times().size();
  if (shown >= stored) return {};
  return fmt::format("the clock in its header is damaged, so it plays only {} of its {} frames",
                     shown, stored);
}

}  // namespace

std::vector<std::string> faults_of_movie(const File& file, const TracksFound& found) {
  using namespace std::string_view_literals;
  std::vector<std::string> faults;
  int sound = 0;
  bool has_timecode = false;
  bool has_hole = false;
  for (const Box& box : Box(file).find({"moov"}).children()) {
    has_hole =
        has_hole || (box.type() == "\0\0\0\0"sv && bears_a_mark(box, {"stsd", "stts", "stco"}));
    if (box.type() != "trak" && !box.find({"tkhd"})) continue;
    sound += bears_a_mark(box, {"\0\0\0\x10smhd"sv, "mhlrsoun", "\0\0\0\0soun"sv}) ? 1 : 0;
    has_timecode = has_timecode || bears_a_mark(box, {"mhlrtmcd", "\0\0\0\0tmcd"sv, "tcmi"});
  }
  if (sound > found.sound)
    faults.emplace_back("the header of a sound track is damaged, so that track is left out");
  if (has_timecode && !found.timecode)
    faults.emplace_back("its timecode track is damaged, so the timecode is left out");
  if (has_hole && faults.empty())
    faults.emplace_back("the header of a track is damaged, so that track is left out");
  for (const MovieTrack& picture : MovieTrack::all(file, "vide")) {
    if (std::string fault = fault_of_clock(picture); !fault.empty())
      faults.push_back(std::move(fault));
  }
  return faults;
}

}  // namespace rushes
