#include "host/colour/step.h"

#include <algorithm>
#include <cmath>

namespace rushes::step {
namespace {

// So that nothing downstream overflows.
float bounded(float value) { return std::isnan(value) ? 0 : std::clamp(value, -1e9F, 1e9F); }

}  // namespace

Dailies::Dailies(double white_reflectance) : white(std::max(white_reflectance, 1.0)) {
  // Three conditions: BT.709's slope at black, grey at 42 IRE, and `white` at 100.
  c = 1 / (4.5 * 4.5);
  const double at_grey = 1 / (0.42 * 0.42) - c / (0.18 * 0.18);
  const double at_white = 1 - c / (white * white);
  b = (at_grey - at_white) / (1 / 0.18 - 1 / white);
  a = at_white - b / white;
}

Table1D::Table1D(const std::vector<float>& rgb) : size(static_cast<int>(rgb.size() / 3)) {
  std::vector<Entry> table;
  table.reserve(rgb.size());
  for (std::size_t channel = 0; channel < 3; ++channel) {
    for (std::size_t i = channel; i < rgb.size(); i += 3) {
      table.push_back(
          {bounded(rgb[i]), i + 3 < rgb.size() ? bounded(rgb[i + 3]) - bounded(rgb[i]) : 0});
    }
  }
  entries = std::make_shared<const std::vector<Entry>>(std::move(table));
}

Table3D::Table3D(int points_a_side, const std::vector<float>& rgb) : size(points_a_side) {
  std::vector<Entry> table;
  table.reserve(rgb.size() / 3);
  for (std::size_t i = 0; i < rgb.size(); i += 3)
    table.push_back({bounded(rgb[i]), bounded(rgb[i + 1]), bounded(rgb[i + 2])});
  entries = std::make_shared<const std::vector<Entry>>(std::move(table));
}

}  // namespace rushes::step
