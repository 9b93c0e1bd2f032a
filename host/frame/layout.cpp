#include "host/frame/layout.h"

#include <fmt/core.h>

#include <algorithm>

namespace rushes {

std::string sampling_name(const Layout& layout) {
  constexpr const char* kRatios[][2] = {{"4:4:4", "4:4:0"}, {"4:2:2", "4:2:0"}, {"4:1:1", "4:1:0"}};
  return fmt::format(
      "{}-bit {}", layout.depth,
      layout.rgb ? "RGB"
                 : kRatios[std::min(layout.chroma_shift_x, 2)][std::min(layout.chroma_shift_y, 1)]);
}

}  // namespace rushes
