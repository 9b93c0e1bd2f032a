#pragma once

#include <functional>
#include <string>

#include "host/colour/transform.h"

// Turning a function of a pixel into a table, and measuring what that costs.
namespace rushes {

// Replaces each three floats with their result.
using PixelFunction = std::function<void(std::vector<float>& rgb)>;

// The reference executor's.
PixelFunction function_of(const Transform& transform);

// The function's values on a grid over 0..1, with red changing fastest.
std::vector<float> sample_cube(const PixelFunction& function, int size);

// For a function that treats each channel by itself. It covers every half float.
Transform bake_channels(const PixelFunction& function);

// In 10-bit video codes (876 to full scale), for the worst channel of each pixel.
struct BakingError {
  double largest = 0;
  double mean = 0;

  std::string text() const;
};

// Over inputs drawn evenly from 0..1, most of which are more saturated than any real scene.
BakingError error_over_cube(const PixelFunction& exact, const PixelFunction& baked);

// Over scene colours: from 6 stops under grey to 5 over, inside BT.709, with no channel under a
// tenth of the largest. `encode` takes them from linear BT.709 to the functions' input.
BakingError error_over_scenes(const PixelFunction& exact, const PixelFunction& baked,
                              const Transform& encode);

}  // namespace rushes
