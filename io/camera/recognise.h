#pragma once

#include "io/camera/readers.h"

// Gathers what all the readers find. It reads headers only, and bad metadata is passed over.
namespace rushes::camera {

// What the file itself and its sidecars say, before any decoder is asked. Throws an Error if the
// clip is camera RAW, or was never closed.
CameraFacts read_headers(const File& file);

// What libavformat has found in the file.
struct Demuxed {
  const Tags& tags;
  // The start of the first sample of each, or nothing.
  std::string picture;
  std::string sony_metadata;
  std::string gopro_metadata;
  std::string dji_metadata;
};

// Adds that, and puts the claims in order of trust.
void complete(const Demuxed& demuxed, CameraFacts& facts);

}  // namespace rushes::camera
