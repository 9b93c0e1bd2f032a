#pragma once

#include <opencv2/imgproc.hpp>

#include "host/match/image.h"

// For the few source files that use OpenCV. No other header includes this one.
namespace rushes::match {

// Shares the image's pixels, which must not be written to.
inline cv::Mat mat_of(const Image& image) {
  return {image.height, image.width, CV_32FC3, const_cast<float*>(image.rgb.data())};
}

inline cv::Mat blurred(const cv::Mat& picture, double sigma) {
  cv::Mat result;
  cv::GaussianBlur(picture, result, {}, sigma);
  return result;
}

inline cv::Mat channel_mean(const cv::Mat& rgb) {
  cv::Mat mean;
  cv::transform(rgb, mean, cv::Matx13f::all(1.0F / 3));
  return mean;
}

}  // namespace rushes::match
