#pragma once

#include <span>

#include "io/output/writer.h"

namespace rushes {

// Avid's OP-Atom MXF: one clip of DNx or ProRes, as a file for the picture and then one for each
// sound channel, in order over all tracks. Sound is 48 kHz, of 16 or 24 bits, and exactly as long
// as the picture. The same format and record give the same bytes, package ids included.
// The files must outlive the writer.
std::unique_ptr<Writer> open_op_atom(const OutputFormat& format, const Record& record,
                                     std::span<const File* const> files);

// "A001C003_A01", for the first channel of A001C003.
std::string sound_atom_stem(const std::string& picture_stem, std::size_t channel);

}  // namespace rushes
