#include "host/match/alignment.h"

#include <opencv2/calib3d.hpp>
#include <opencv2/features2d.hpp>
#include <set>

#include "host/match/opencv.h"

namespace rushes::match {
namespace {

constexpr int kMaxFeatures = 2000;
constexpr int kDescriptorSize = 128;
constexpr int kMaxSurfaces = 6;
constexpr int kMinInliers = 12;
constexpr double kInlierPixels = 2;
// One view may be four times as wide as the other.
constexpr double kLargestAreaRatio = 16;

// Detail divided by its local strength: a flat log picture then has as many features as a graded
// one.
cv::Mat normalised_detail(const Image& image) {
  const cv::Mat level = blurred(channel_mean(mat_of(image)), 0.8);
  const cv::Mat detail = level - blurred(level, 12);
  cv::Mat strength;
  cv::sqrt(blurred(detail.mul(detail), 12) + 0.004 * 0.004, strength);
  cv::Mat bytes;
  cv::Mat(detail / strength).convertTo(bytes, CV_8U, 48, 128);
  return bytes;
}

cv::Mat descriptors_of(const Features& features) {
  return {static_cast<int>(features.places.size()), kDescriptorSize, CV_32F,
          const_cast<float*>(features.descriptors.data())};
}

struct Pairs {
  std::vector<cv::Point2d> reference;
  std::vector<cv::Point2d> source;
};

// Features that are each other's nearest, and clearly nearer than the next.
Pairs pair_up(const Features& reference, const Features& source) {
  constexpr float kRatio = 0.8F;
  cv::Mat squares;
  cv::batchDistance(descriptors_of(source), descriptors_of(reference), squares, CV_32F,
                    cv::noArray(), cv::NORM_L2SQR);
  cv::Mat least_of_column;
  cv::reduce(squares, least_of_column, 0, cv::REDUCE_MIN);

  Pairs pairs;
  // SIFT can give one place several orientations, which would count as agreeing with each other.
  std::set<std::pair<long, long>> taken;
  for (int i = 0; i < squares.rows; ++i) {
    float* row = squares.ptr<float>(i);
    float* nearest = std::min_element(row, row + squares.cols);
    const auto j = static_cast<int>(nearest - row);
    const float square = std::exchange(*nearest, FLT_MAX);
    const Point place = source.places[i];
    if (square > least_of_column.at<float>(j) ||
        square >= kRatio * kRatio * *std::min_element(row, row + squares.cols) ||
        !taken.emplace(std::lround(place.x), std::lround(place.y)).second)
      continue;
    pairs.source.emplace_back(place.x, place.y);
    pairs.reference.emplace_back(reference.places[j].x, reference.places[j].y);
  }
  return pairs;
}

// Negative if the view is mirrored.
double area_ratio(const cv::Matx33d& homography, cv::Point2d at) {
  const double depth = (homography * cv::Vec3d(at.x, at.y, 1))[2];
  return cv::determinant(homography) / (depth * depth * depth);
}

}  // namespace

Features find_features(const Image& image) {
  std::vector<cv::KeyPoint> points;
  cv::Mat descriptors;
  cv::SIFT::create(kMaxFeatures, 3, 0.02)
      ->detectAndCompute(normalised_detail(image), cv::noArray(), points, descriptors);
  // Ties are all kept, and a regular pattern has thousands.
  points.resize(std::min<std::size_t>(points.size(), 2 * kMaxFeatures));
  Features features;
  for (const cv::KeyPoint& point : points) {
    const float* descriptor = descriptors.ptr<float>(static_cast<int>(features.places.size()));
    features.descriptors.insert(features.descriptors.end(), descriptor,
                                descriptor + kDescriptorSize);
    // OpenCV doubles the picture first, and does not undo the shift that this brings.
    features.places.push_back({point.pt.x - 0.25, point.pt.y - 0.25});
  }
  return features;
}

std::vector<Surface> find_surfaces(const Features& reference, const Features& source) {
  if (reference.places.empty() || source.places.empty()) return {};
  std::vector<Surface> surfaces;
  Pairs left = pair_up(reference, source);
  for (int turn = 0; turn < kMaxSurfaces && left.source.size() >= kMinInliers; ++turn) {
    std::vector<std::uint8_t> inliers;
    const cv::Mat found =
        cv::findHomography(left.source, left.reference, cv::RANSAC, kInlierPixels, inliers, 4000);
    if (found.empty()) break;
    const cv::Matx33d homography = found;
    Surface surface;
    Pairs rest;
    for (std::size_t i = 0; i < inliers.size(); ++i) {
      if (inliers[i] == 0) {
        rest.source.push_back(left.source[i]);
        rest.reference.push_back(left.reference[i]);
      } else if (const double ratio = area_ratio(homography, left.source[i]);
                 ratio >= 1 / kLargestAreaRatio && ratio <= kLargestAreaRatio) {
        surface.features.push_back({left.source[i].x, left.source[i].y});
      }
    }
    if (left.source.size() - rest.source.size() < kMinInliers) break;
    left = std::move(rest);
    for (int i = 0; i < 9; ++i) surface.source_to_reference.rows[i / 3][i % 3] = homography.val[i];
    if (surface.features.size() >= kMinInliers) surfaces.push_back(surface);
  }
  return surfaces;
}

}  // namespace rushes::match
