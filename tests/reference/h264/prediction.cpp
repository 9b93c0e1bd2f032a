#include "tests/reference/h264/prediction.h"

namespace rushes::h264::reference {
namespace {

int mean2(int a, int b) { return (a + b + 1) >> 1; }
int mean3(int a, int b, int c) { return (a + 2 * b + c + 2) >> 2; }

}  // namespace

Surroundings::Surroundings(Frame& frame, int plane, int address, int left, int top, int width,
                           int height)
    : frame_(frame), width_(width), height_(height) {
  const auto read = [&](int x, int y) -> std::optional<int> {
    const Macroblock* holder =
        frame.neighbour(address, x, y, frame.width_of(plane), frame.height_of(plane));
    const bool comes_later = holder == &frame.macroblocks[address] &&
                             block_at(x / 4, y / 4) > block_at(left / 4, top / 4);
    if (holder == nullptr || comes_later) return std::nullopt;
    return frame.sample(plane, address, x, y);
  };
  for (int y = 0; y < height; ++y) beside_[y] = read(left - 1, top + y);
  for (int x = -1; x < 16; ++x) {
    above_[x + 1] = read(left + x, top - 1);
    if (x >= width && !above_[x + 1]) above_[x + 1] = above_[width];
  }
}

int Surroundings::p(int x, int y) const {
  const std::optional<int>& sample = y < 0 ? above_[x + 1] : beside_[y];
  if (!sample) throw Violation("a mode that needs a missing neighbour");
  return *sample;
}

void Surroundings::filter() {
  const Surroundings rough = *this;
  const auto or_own = [&](int x, int y, int own) { return rough.has(x, y) ? rough.p(x, y) : own; };
  for (int x = 0; x < 16 && rough.has(0, -1); ++x)
    above_[x + 1] =
        mean3(or_own(x - 1, -1, rough.p(0, -1)), rough.p(x, -1), rough.p(std::min(x + 1, 15), -1));
  for (int y = 0; y < 8 && rough.has(-1, 0); ++y)
    beside_[y] =
        mean3(or_own(-1, y - 1, rough.p(-1, 0)), rough.p(-1, y), rough.p(-1, std::min(y + 1, 7)));
  if (rough.has(-1, -1)) {
    const int corner = rough.p(-1, -1);
    above_[0] = mean3(or_own(0, -1, corner), corner, or_own(-1, 0, corner));
  }
}

int Surroundings::mean(int x, int y, int size, bool with_top, bool with_left) const {
  int sum = 0;
  for (int i = 0; i < size; ++i)
    sum += (with_top ? p(x + i, -1) : 0) + (with_left ? p(-1, y + i) : 0);
  const int count = (with_top ? size : 0) + (with_left ? size : 0);
  return count == 0 ? 1 << (frame_.shape.depth - 1) : (sum + count / 2) / count;
}

int Surroundings::predict_nxn(int mode, int x, int y) const {
  const int last = width_ - 1;
  switch (mode) {
    case kVertical:
      return p(x, -1);
    case kHorizontal:
      return p(-1, y);
    case kDc:
      return mean(0, 0, width_, has(0, -1), has(-1, 0));
    case kDiagonalDownLeft:
      return mean3(p(x + y, -1), p(x + y + 1, -1), p(std::min(x + y + 2, 2 * last + 1), -1));
    case kDiagonalDownRight:
      if (x > y) return mean3(p(x - y - 2, -1), p(x - y - 1, -1), p(x - y, -1));
      if (x < y) return mean3(p(-1, y - x - 2), p(-1, y - x - 1), p(-1, y - x));
      return mean3(p(0, -1), p(-1, -1), p(-1, 0));
    case kVerticalRight: {
      const int z = 2 * x - y;
      const int at = x - (y >> 1);
      if (z >= 0 && z % 2 == 0) return mean2(p(at - 1, -1), p(at, -1));
      if (z >= 0) return mean3(p(at - 2, -1), p(at - 1, -1), p(at, -1));
      if (z == -1) return mean3(p(-1, 0), p(-1, -1), p(0, -1));
      return mean3(p(-1, -z - 1), p(-1, -z - 2), p(-1, -z - 3));
    }
    case kHorizontalDown: {
      const int z = 2 * y - x;
      const int at = y - (x >> 1);
      if (z >= 0 && z % 2 == 0) return mean2(p(-1, at - 1), p(-1, at));
      if (z >= 0) return mean3(p(-1, at - 2), p(-1, at - 1), p(-1, at));
      if (z == -1) return mean3(p(-1, 0), p(-1, -1), p(0, -1));
      return mean3(p(-z - 1, -1), p(-z - 2, -1), p(-z - 3, -1));
    }
    case kVerticalLeft: {
      const int at = x + (y >> 1);
      return y % 2 == 0 ? mean2(p(at, -1), p(at + 1, -1))
                        : mean3(p(at, -1), p(at + 1, -1), p(at + 2, -1));
    }
    default: {
      const int z = x + 2 * y;
      const int at = y + (x >> 1);
      if (z > 2 * last - 1) return p(-1, last);
      if (z % 2 == 0) return mean2(p(-1, at), p(-1, at + 1));
      return mean3(p(-1, at), p(-1, at + 1), p(-1, std::min(at + 2, last)));
    }
  }
}

int Surroundings::plane(int x, int y) const {
  int h = 0;
  int v = 0;
  for (int i = 0; i < width_ / 2; ++i)
    h += (i + 1) * (p(width_ / 2 + i, -1) - p(width_ / 2 - 2 - i, -1));
  for (int i = 0; i < height_ / 2; ++i)
    v += (i + 1) * (p(-1, height_ / 2 + i) - p(-1, height_ / 2 - 2 - i));
  const int a = 16 * (p(-1, height_ - 1) + p(width_ - 1, -1));
  const int b = ((width_ == 16 ? 5 : 34) * h + 32) >> 6;
  const int c = ((height_ == 16 ? 5 : 34) * v + 32) >> 6;
  return frame_.clip((a + b * (x + 1 - width_ / 2) + c * (y + 1 - height_ / 2) + 16) >> 5);
}

int Surroundings::predict_16x16(int mode, int x, int y) const {
  return mode == kPlane ? plane(x, y) : predict_nxn(mode, x, y);
}

int Surroundings::predict_chroma(int mode, int x, int y) const {
  if (mode != 0) return mode == 1 ? p(-1, y) : mode == 2 ? p(x, -1) : plane(x, y);
  const int left = x / 4 * 4;
  const int top = y / 4 * 4;
  bool with_top = has(0, -1);
  bool with_left = has(-1, 0);
  if (left > 0 && top == 0 && with_top) with_left = false;
  if (left == 0 && top > 0 && with_left) with_top = false;
  return mean(left, top, 4, with_top, with_left);
}

}  // namespace rushes::h264::reference
