#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/base/file.h"
#include "io/sound/sound_reader.h"

namespace rushes {

// A Broadcast WAV or RF64 file, as its chunks describe it.
struct Bwf {
  std::string path;
  SoundFormat format;  // with a name, perhaps empty, for every channel
  std::int64_t data_offset = 0;
  std::int64_t length = 0;  // in samples of each channel
  bool cut_off = false;

  // Since midnight, counted at `stamp_rate`.
  std::optional<std::int64_t> stamp;
  int stamp_rate = 0;
  std::optional<Ratio> timecode_rate;
  bool drop = false;
  std::string recorded;  // "2018-12-31T12:40:00", or empty

  std::string maker;  // the recorder, as it names itself
  std::string scene;
  std::string take;
  std::string roll;
  std::string note;
  bool circled = false;
  // The files of one take share a family, and are ordered by their index in it.
  std::string family;
  std::string family_index;
};

// Throws an Error that says why the file cannot be used.
Bwf read_bwf(const File& file);

// Fills `bytes` with the file's own, from the sample `first`. They must lie within its sound.
void read_pcm(const File& file, const Bwf& bwf, std::int64_t first, std::span<std::uint8_t> bytes);
// `count` samples of each channel, from `first`. Outside the file there is silence.
Samples read_samples(const File& file, const Bwf& bwf, std::int64_t first, std::int64_t count);

}  // namespace rushes
