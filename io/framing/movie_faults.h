#pragma once

#include <string>
#include <vector>

#include "host/base/file.h"

namespace rushes {

// What a demuxer has made of a MOV or MP4 file.
struct TracksFound {
  int sound = 0;
  bool timecode = false;
};

// Damage to a header makes libavformat pass over a track, or most of its frames, without a word.
// This compares what it found with the file's own boxes, and returns what is lost.
std::vector<std::string> faults_of_movie(const File& file, const TracksFound& found);

}  // namespace rushes
