#pragma once

#include <vector>

#include "host/match/image.h"

// Finding where two pictures show the same thing.
namespace rushes::match {

struct Features {
  std::vector<Point> places;
  std::vector<float> descriptors;  // SIFT's, one after another
};

// They depend little on the picture's curve, exposure or white balance.
Features find_features(const Image& image);

// A part of the scene that is flat or far enough for one homography to align.
struct Surface {
  Matrix3 source_to_reference;
  // Where in the source the features that show it lie.
  std::vector<Point> features;

  Point in_reference(Point in_source) const {
    const Vector3 p = source_to_reference * Vector3{in_source.x, in_source.y, 1};
    return {p[0] / p[2], p[1] / p[2]};
  }
};

// The largest first. None means that the pictures share nothing.
std::vector<Surface> find_surfaces(const Features& reference, const Features& source);

}  // namespace rushes::match
