#include "host/match/patches.h"

#include <algorithm>

#include "host/match/opencv.h"

namespace rushes::match {
namespace {

constexpr std::size_t kMaxPatches = 1000;
constexpr double kSmallestArea = 16;

// In codes a pixel, for the channel that changes fastest.
cv::Mat steepness(const Image& image) {
  const cv::Mat smooth = blurred(mat_of(image), 0.8);
  cv::Mat across;
  cv::Mat down;
  cv::Sobel(smooth, across, CV_32F, 1, 0, 3, kCodes / 8);
  cv::Sobel(smooth, down, CV_32F, 0, 1, 3, kCodes / 8);
  cv::Mat each;
  cv::magnitude(across, down, each);
  cv::Mat steepest;
  cv::reduce(each.reshape(1, image.width * image.height), steepest, 1, cv::REDUCE_MAX);
  return steepest.reshape(1, image.height);
}

// The connected parts of a mask that are about as solid as a parallelogram, and not too thin.
void add_patches(const cv::Mat& even, std::vector<Patch>& patches) {
  cv::Mat labels;
  std::vector<Patch> sums(cv::connectedComponents(even, labels, 4));
  for (int y = 0; y < labels.rows; ++y) {
    for (int x = 0; x < labels.cols; ++x) {
      Patch& sum = sums[labels.at<int>(y, x)];
      sum = {sum.centre + Point{1.0 * x, 1.0 * y}, sum.area + 1, sum.xx + 1.0 * x * x,
             sum.xy + 1.0 * x * y, sum.yy + 1.0 * y * y};
    }
  }
  for (std::size_t label = 1; label < sums.size(); ++label) {
    const Patch& sum = sums[label];
    if (sum.area < kSmallestArea || sum.area > static_cast<double>(even.total()) / 5) continue;
    const Point centre = sum.centre * (1 / sum.area);
    // Each pixel is itself a square.
    const Patch patch{centre, sum.area, sum.xx / sum.area - centre.x * centre.x + 1.0 / 12,
                      sum.xy / sum.area - centre.x * centre.y,
                      sum.yy / sum.area - centre.y * centre.y + 1.0 / 12};
    const double solid_area = 12 * std::sqrt(patch.xx * patch.yy - patch.xy * patch.xy);
    const double side = patch.shorter_side();
    if (patch.area > 0.85 * solid_area && side >= 3 && patch.area < 20 * side * side)
      patches.push_back(patch);
  }
}

}  // namespace

std::vector<Patch> find_patches(const Image& image) {
  // Noisy shadows need a high limit, and neighbouring greys a low one.
  const cv::Mat steep = steepness(image);
  std::vector<Patch> all;
  for (const double limit : {1.0, 2.0, 4.0, 8.0, 16.0}) add_patches(steep < limit, all);
  // OpenCV's numbering of the parts may depend on its threads.
  std::ranges::sort(all, {}, [](const Patch& patch) {
    return std::tuple(-patch.area, patch.centre.y, patch.centre.x);
  });

  std::vector<Patch> patches;
  for (const Patch& patch : all) {
    const bool seen = std::ranges::any_of(patches, [&](const Patch& larger) {
      return larger.area < 2.5 * patch.area && larger.widths(patch.centre - larger.centre) < 0.15;
    });
    if (!seen) patches.push_back(patch);
    if (patches.size() == kMaxPatches) break;
  }
  return patches;
}

std::vector<Point> grid_centres(const Corners& corners, int columns, int rows) {
  const cv::Point2f square[] = {{0, 0}, {1, 0}, {1, 1}, {0, 1}};
  cv::Point2f seen[4];
  for (int i = 0; i < 4; ++i) seen[i] = cv::Point2d(corners[i].x, corners[i].y);
  const cv::Matx33d view = cv::getPerspectiveTransform(square, seen);
  std::vector<Point> centres;
  for (int row = 0; row < rows; ++row) {
    for (int column = 0; column < columns; ++column) {
      const cv::Vec3d p = view * cv::Vec3d((column + 0.5) / columns, (row + 0.5) / rows, 1);
      centres.push_back({p[0] / p[2], p[1] / p[2]});
    }
  }
  return centres;
}

}  // namespace rushes::match
