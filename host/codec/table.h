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

// What all the qualities of one codec share.
struct CodecFamily {
  enum class Alpha {
    None,
    In444,  // only its 4:4:4 qualities hold it
    Always,
    In16Bits,  // holding it makes every sample 16 bits deep
  };
  // The Y'CbCr matrices that its bitstream can name.
  enum class Matrices { Any, NotBt601, OnlyBt709 };

  // libavcodec's name for the bitstream. A native codec of the same id serves the family.
  std::string_view id;
  // The first is the default.
  std::span<const Container> containers;
  Alpha alpha = Alpha::None;
  Matrices matrices = Matrices::Any;
  // Otherwise fields are coded as one frame, and only the container marks them.
  bool codes_fields = true;
  // Whether each frame is coded by itself, so that any worker can take it.
  bool is_intra_only = true;
};

// The families that io/ must tell apart.
extern const CodecFamily kProRes, kDnxHr, kDnxHd, kH264, kHevc, kV210, kFfv1, kDpx, kExr, kPng;

// A format that rushes writes.
struct Codec {
  enum class Sampling { Ycc420, Ycc422, Ycc444, Rgb };

  // H.264 or HEVC at a camera's bit rate, which only `rushes bench` makes, as a source.
  static constexpr int kCameraProfile = 1;
  static constexpr int kCameraIntraProfile = 2;

  std::string_view id;
  std::string_view name;
  const CodecFamily* family;
  // Counts up the family's qualities from 0.
  int profile;
  Sampling sampling;
  int depth;
  // About what it takes of a disk, for photographic pictures.
  double bits_per_pixel = 0;

  bool is(const CodecFamily& other) const { return family == &other; }
  std::span<const Container> containers() const { return family->containers; }
  bool is_still() const { return containers().front() == Container::Stills; }
  bool holds_alpha() const {
    return family->alpha == CodecFamily::Alpha::In444 ? sampling == Sampling::Ycc444
                                                      : family->alpha != CodecFamily::Alpha::None;
  }
  Layout layout(int width, int height, FieldOrder fields) const;
};

std::span<const Codec> codecs();

// Throws a UsageError with a hint.
const Codec& codec_named(std::string_view typed);

}  // namespace rushes
