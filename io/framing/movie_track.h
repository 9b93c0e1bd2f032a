#pragma once

#include "io/framing/boxes.h"

namespace rushes {

// A picture's sample entry has this many bytes of its own fields, and then boxes.
constexpr int kPictureEntryFields = 78;

// A track of a MOV or MP4 file, for what libavformat does not tell or gets wrong. Any bytes are
// safe.
class MovieTrack {
 public:
  // `handler` is "vide", "soun" or "tmcd".
  static std::vector<MovieTrack> all(const File& file, std::string_view handler);

  // A stretch of the media that is played.
  struct Edit {
    double start_seconds = 0;  // in the movie
    double seconds = 0;
    std::int64_t media_start = 0;  // in ticks
  };

  std::int64_t id() const;
  // Ticks in a second, or 0.
  std::int64_t clock() const;
  // The same for the movie, whose clock measures the edits.
  std::int64_t movie_clock() const { return movie_clock_; }
  // Its type is the codec's FourCC.
  Box sample_entry() const;
  // The boxes after a picture's or a sound's own fields.
  Box entry_extensions() const;

  // With no edit list, one endless edit plays it all.
  std::vector<Edit> edits() const;
  // In ticks and in the order of storing, for the samples that are not in fragments.
  std::vector<std::int64_t> presentation_times() const;
  // In rising order, the ticks of the movie at which the edits show a sample.
  std::vector<std::int64_t> times_shown() const;
  // For a track whose samples all have this size.
  std::vector<std::int64_t> sample_offsets(int sample_bytes) const;

 private:
  MovieTrack(Box track, bool is_picture, std::int64_t movie_clock, std::size_t most_samples)
      : track_(std::move(track)),
        is_picture_(is_picture),
        movie_clock_(movie_clock),
        most_samples_(most_samples) {}

  std::string table(std::string_view type) const;

  Box track_;
  bool is_picture_;
  std::int64_t movie_clock_;
  std::size_t most_samples_;
};

}  // namespace rushes
