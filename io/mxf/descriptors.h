#pragma once

#include "io/clip/output_format.h"
#include "io/mxf/sets.h"

// What rushes' MXF files say of their essence and of their maker, in OP1a and OP-Atom alike.
namespace rushes::mxf {

// Items that every descriptor of essence has.
constexpr Property kLinkedTrack{0x3006, "050601010305000000"};
constexpr Property kSampleRate{0x3001, "010406010100000000"};
constexpr Property kContainerDuration{0x3002, "010406010200000000"};
constexpr Property kEssenceContainer{0x3004, "020601010401020000"};

// The other items of a YccDescriptor, for ProRes or DNx.
Items picture_items(const OutputFormat& format);

// The other items of a WaveDescriptor, for one channel.
Items mono_sound_items(int sample_rate, int sample_bytes);

// `generation` is a UUID.
Items identification_items(const std::string& generation, const std::string& creation_time);

}  // namespace rushes::mxf
