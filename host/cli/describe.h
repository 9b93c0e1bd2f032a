#pragma once

#include <string>
#include <vector>

#include "host/dailies/batch.h"

// Clips in words.
namespace rushes::cli {

// "1920x1080, 23.976 fps, 240 frames, prores 10-bit 4:2:2"
std::string describe_picture(const ClipInfo& clip);

// "Leica L-Log (--from), Rec.2020 (--from), full range (...), bt2020 matrix (...)"
std::string describe_colour(const SourceColour& colour, const ClipInfo& clip);

// "1:05", "1:02:03"
std::string describe_duration(double seconds);

// Rows of cells, in aligned columns.
std::string table(const std::vector<std::vector<std::string>>& rows);

}  // namespace rushes::cli
