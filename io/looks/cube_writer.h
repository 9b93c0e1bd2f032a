#pragma once

#include <string>
#include <vector>

namespace rushes {

// The first line of every cube that rushes writes.
constexpr std::string_view kCubeSignature = "# Written by rushes";

// A .cube file. `rgb` has red changing fastest.
std::string cube_text(int size, const std::vector<float>& rgb, const std::string& title,
                      const std::vector<std::string>& comments);

}  // namespace rushes
