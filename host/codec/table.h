#pragma once

#include <span>
#include <string_view>

#include "host/base/text.h"
#include "host/frame/layout.h"

namespace rushes {

// Stills are one file for each frame.
enum class Container { Mov, Mxf, MxfAtom, Mp4, Mkv, Stills };

// Both kinds hold whole frames of everything, and sound at 48 kHz.
constexpr bool is_mxf(Container container) {
  return container == Container::Mxf || container == Container::MxfAtom;
}

// The ids are also the file extensions, but for mxf-atom.
constexpr Named<Container> kContainers[] = {{"mov", Container::Mov},
                                            {"mxf", Container::Mxf},
                                            {"mxf-atom", Container::MxfAtom},
                                            {"mp4", Container::Mp4},
                                            {"mkv", Container::Mkv}};

// A format that rushes writes.
struct Codec {
  enum class Family { ProRes, DnxHr, DnxHd, H264, Hevc, V210, Ffv1, Dpx, Exr, Png };
  enum class Sampling { Ycc420, Ycc422, Ycc444, Rgb };

  // H.264 or HEVC at a camera's bit rate, which only `rushes bench` makes, as a source.
  static constexpr int kCameraProfile = 1;
  static constexpr int kCameraIntraProfile = 2;

  std::string_view id;
  std::string_view name;
  Family family;
  // Counts up the family's qualities from 0.
  int profile;
  Sampling sampling;
  int depth;
  // About what it takes of a disk, for photographic pictures.
  double bits_per_pixel = 0;

  // The first is the default.
  std::span<const Container> containers() const;
  bool is_still() const { return containers().front() == Container::Stills; }
  bool holds_alpha() const {
    return is_still() || family == Family::Ffv1 ||
           (family == Family::ProRes && sampling == Sampling::Ycc444);
  }
  Layout layout(int width, int height, FieldOrder fields) const;
};

std::span<const Codec> codecs();

// Throws a UsageError with a hint.
const Codec& codec_named(std::string_view typed);

}  // namespace rushes
