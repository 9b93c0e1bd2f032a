#include "host/match/blocks.h"

#include "host/colour/curve.h"
#include "host/match/opencv.h"

namespace rushes::match {
namespace {

constexpr int kBlock = 8;
constexpr float kMinCorrelation = 0.8F;
// The variance of a texture that can be aligned.
constexpr double kMinDetail = 2 / kCodes * 2 / kCodes;
// In codes: how far off a block's colour would be, were it as far out as it could be.
constexpr double kMaxDoubt = 20;

cv::Mat block_means(const cv::Mat& picture) {
  const cv::Size blocks(picture.cols / kBlock, picture.rows / kBlock);
  cv::Mat means;
  cv::resize(picture(cv::Rect({}, blocks * kBlock)), means, blocks, 0, 0, cv::INTER_AREA);
  return means;
}

cv::Mat texture_of(const cv::Mat& level) { return blurred(level, 1.2) - blurred(level, 5); }

// Over each block and the eight around it.
cv::Mat mean_product(const cv::Mat& a, const cv::Mat& b) {
  // It makes two blank areas alike.
  constexpr double kFloor = 0.5 / kCodes * 0.5 / kCodes;
  cv::Mat mean;
  cv::blur(block_means(a.mul(b)), mean, {3, 3});
  return mean + kFloor;
}

// 1 where a pixel is clipped, and otherwise 0.
cv::Mat clipped_pixels(const Image& image) {
  const Vector3 ceiling = sensor_ceiling(image);
  cv::Mat mask(image.height, image.width, CV_32F);
  for (int y = 0; y < image.height; ++y) {
    for (int x = 0; x < image.width; ++x) {
      const float* pixel = image.at(x, y);
      const bool clipped = at_end_of_range(pixel) || pixel[0] >= ceiling[0] ||
                           pixel[1] >= ceiling[1] || pixel[2] >= ceiling[2];
      mask.at<float>(y, x) = clipped ? 1 : 0;
    }
  }
  return mask;
}

cv::Mat warped(const cv::Mat& reference, const Surface& surface, cv::Size size, int border) {
  cv::Matx33d homography;
  for (int i = 0; i < 9; ++i) homography.val[i] = surface.source_to_reference.rows[i / 3][i % 3];
  cv::Mat result;
  cv::warpPerspective(reference, result, homography, size, cv::INTER_LINEAR | cv::WARP_INVERSE_MAP,
                      border, cv::Scalar::all(1));
  return result;
}

// How many pixels out a surface may be at each block. Among its features it is sure. Beyond them
// may lie something at another depth, and an even area looks alike however far it has slid.
cv::Mat doubt_in_pixels(const Surface& surface, cv::Size blocks) {
  constexpr double kDoubtAtEdge = 10;
  constexpr double kDoubtEachPixel = 0.2;
  std::vector<cv::Point2f> places;
  for (const Point& place : surface.features) places.emplace_back(place.x, place.y);
  std::vector<cv::Point2f> outline;
  cv::convexHull(places, outline);
  cv::Mat doubt(blocks, CV_32F);
  for (int y = 0; y < blocks.height; ++y) {
    for (int x = 0; x < blocks.width; ++x) {
      const cv::Point2d centre((x + 0.5) * kBlock, (y + 0.5) * kBlock);
      const double outside = -cv::pointPolygonTest(outline, centre, true);
      doubt.at<float>(y, x) =
          static_cast<float>(outside > 0 ? kDoubtAtEdge + kDoubtEachPixel * outside : 0);
    }
  }
  return doubt;
}

// In codes for each pixel, in the steepest channel.
double slope_at(const cv::Mat& means, int x, int y) {
  const auto at = [&](int dx, int dy) {
    return means.at<cv::Vec3f>(std::clamp(y + dy, 0, means.rows - 1),
                               std::clamp(x + dx, 0, means.cols - 1));
  };
  return kCodes *
         std::hypot(cv::norm(at(1, 0) - at(-1, 0), cv::NORM_INF),
                    cv::norm(at(0, 1) - at(0, -1), cv::NORM_INF)) /
         (2 * kBlock);
}

Vector3 colour_at(const cv::Mat& means, int x, int y) {
  const auto& colour = means.at<cv::Vec3f>(y, x);
  return {colour[0], colour[1], colour[2]};
}

// One standard deviation of a block's pixels, along the line of colours that they mostly lie on.
Vector3 spread_of(const cv::Mat& block, const cv::Vec3f& mean) {
  cv::Matx33f covariance;
  for (const cv::Vec3f& pixel : cv::Mat_<cv::Vec3f>(block))
    covariance += (pixel - mean) * (pixel - mean).t() * (1.0F / (kBlock * kBlock));
  cv::Vec3f variances;
  cv::Matx33f directions;
  cv::eigen(covariance, variances, directions);
  const double deviation = std::sqrt(std::max(variances[0], 0.0F));
  return {deviation * directions(0, 0), deviation * directions(0, 1), deviation * directions(0, 2)};
}

}  // namespace

Samples sample_blocks(const Image& reference, const Image& source,
                      const std::vector<Surface>& surfaces) {
  const cv::Mat pixels = mat_of(source);
  const cv::Mat source_means = block_means(pixels);
  const cv::Mat source_texture = texture_of(channel_mean(pixels));
  const cv::Mat source_energy = mean_product(source_texture, source_texture);
  const cv::Mat source_clipped = clipped_pixels(source);
  const cv::Mat reference_clipped = clipped_pixels(reference);

  struct Block {
    float correlation = kMinCorrelation;
    double doubt = kUnbounded;
    Sample sample;
  };
  std::vector<Block> blocks(source_means.total());
  for (const Surface& surface : surfaces) {
    const cv::Mat view = warped(mat_of(reference), surface, pixels.size(), cv::BORDER_REPLICATE);
    // Off the frame counts as clipped.
    const cv::Mat unusable = block_means(
        source_clipped + warped(reference_clipped, surface, pixels.size(), cv::BORDER_CONSTANT));
    const cv::Mat texture = texture_of(channel_mean(view));
    cv::Mat scale;
    cv::sqrt(mean_product(texture, texture).mul(source_energy), scale);
    const cv::Mat correlations = mean_product(texture, source_texture) / scale;
    const cv::Mat means = block_means(view);
    const cv::Mat doubts = doubt_in_pixels(surface, means.size());
    const cv::Mat variances = channel_mean(block_means(view.mul(view)) - means.mul(means));

    for (int y = 0; y < means.rows; ++y) {
      for (int x = 0; x < means.cols; ++x) {
        Block& block = blocks[y * means.cols + x];
        const float correlation = correlations.at<float>(y, x);
        // Detail that agrees shows that the surface holds here, wherever its features are.
        const bool has_detail = scale.at<float>(y, x) > kMinDetail;
        const double doubt = has_detail ? 0 : doubts.at<float>(y, x) * slope_at(means, x, y);
        if (correlation <= kMinCorrelation || unusable.at<float>(y, x) > 0 || doubt > kMaxDoubt ||
            std::pair(doubt, -correlation) >= std::pair(block.doubt, -block.correlation))
          continue;
        const Point place{(x + 0.5) * kBlock - 0.5, (y + 0.5) * kBlock - 0.5};
        const double deviation = kCodes * std::sqrt(std::max(variances.at<float>(y, x), 0.0F));
        block = {correlation,
                 doubt,
                 {.reference = {colour_at(means, x, y), surface.in_reference(place)},
                  .source = {colour_at(source_means, x, y), place},
                  .sigma = std::hypot(0.5, 0.1 * deviation, doubt / 2)}};
      }
    }
  }

  Samples samples;
  for (int i = 0; i < std::ssize(blocks); ++i) {
    if (blocks[i].correlation <= kMinCorrelation) continue;
    const cv::Point at(i % source_means.cols, i / source_means.cols);
    samples.emplace_back(blocks[i].sample).spread =
        spread_of(pixels({at * kBlock, cv::Size(kBlock, kBlock)}), source_means.at<cv::Vec3f>(at));
  }
  return samples;
}

}  // namespace rushes::match
