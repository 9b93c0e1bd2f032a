#include "io/looks/cube_writer.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/text.h"

namespace rushes {

std::string cube_text(int size, const std::vector<float>& rgb, const std::string& title,
                      const std::vector<std::string>& comments) {
  // The format allows lines of 250 bytes.
  constexpr std::size_t kLongestText = 240;
  std::string text = fmt::format("{}\n", kCubeSignature);
  for (const std::string& comment : comments)
    text += fmt::format("# {}\n", printable(comment).substr(0, kLongestText));
  text += fmt::format("TITLE \"{}\"\nLUT_3D_SIZE {}\n", title, size);
  for (std::size_t i = 0; i < rgb.size(); i += 3)
    text += fmt::format("{:.6f} {:.6f} {:.6f}\n", rgb[i], rgb[i + 1], rgb[i + 2]);
  return text;
}

}  // namespace rushes
