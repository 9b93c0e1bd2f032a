#include "host/colour/reference.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace rushes::reference {
namespace {

// Even of a NaN, which a floating-point still may hold.
double clamp_unit(double x) { return x > 0 ? std::min(x, 1.0) : 0; }

Vector3 apply_step(const Affine& step, Vector3 pixel) { return step(pixel); }

Vector3 apply_step(const step::Decode& step, Vector3 pixel) {
  for (double& s : pixel) s = step.curve.decode(s);
  return pixel;
}

Vector3 apply_step(const step::Encode& step, Vector3 pixel) {
  for (double& x : pixel) x = step.curve.encode(x);
  return pixel;
}

Vector3 apply_step(const step::Clamp& step, Vector3 pixel) {
  for (double& x : pixel) x = std::min(std::max(x, step.lowest), step.highest);
  return pixel;
}

Vector3 apply_step(const step::Power& step, Vector3 pixel) {
  for (int c = 0; c < 3; ++c)
    pixel[c] = pixel[c] > 0 ? std::pow(pixel[c], step.exponents[c]) : pixel[c];
  return pixel;
}

Vector3 apply_step(const step::Table1D& step, Vector3 pixel) {
  for (int c = 0; c < 3; ++c) {
    const double position = clamp_unit(pixel[c]) * (step.size - 1);
    const step::Entry& entry = (*step.entries)[c * step.size + static_cast<int>(position)];
    pixel[c] = entry.values[0] + entry.values[1] * (position - std::floor(position));
  }
  return pixel;
}

// Walks from the cell's first corner to its last, along the axis with the most to go first.
Vector3 apply_step(const step::Table3D& step, Vector3 pixel) {
  const int strides[3] = {1, step.size, step.size * step.size};
  int corner = 0;
  for (int c = 0; c < 3; ++c) {
    const double position = clamp_unit(pixel[c]) * (step.size - 1);
    const int cell = std::min(static_cast<int>(position), step.size - 2);
    corner += cell * strides[c];
    pixel[c] = position - cell;
  }
  int axes[3] = {0, 1, 2};
  std::ranges::sort(axes, [&](int a, int b) { return pixel[a] > pixel[b]; });

  const auto value = [&](int index, int c) { return double{(*step.entries)[index].values[c]}; };
  Vector3 result{value(corner, 0), value(corner, 1), value(corner, 2)};
  for (const int axis : axes) {
    for (int c = 0; c < 3; ++c)
      result[c] += pixel[axis] * (value(corner + strides[axis], c) - value(corner, c));
    corner += strides[axis];
  }
  return result;
}

Vector3 apply_step(const step::Dailies& step, Vector3 pixel) {
  const double peak = std::max({pixel[0], pixel[1], pixel[2], 0.0});
  for (int channel = 0; channel < 3; ++channel) {
    double x = pixel[channel];
    const double knee = step::Dailies::kGamutKnee[channel] * peak;
    if (x < knee) x = knee * knee / std::max(2 * knee - x, 1e-20);
    x += std::min(step::Dailies::kBleach * peak, 1.0) * (peak - x);
    x = std::min(x, step.white);
    pixel[channel] = std::min(x / std::sqrt((step.a * x + step.b) * x + step.c), 1.0);
  }
  return pixel;
}

// Unrounded output codes, three for every pixel.
class Codes {
 public:
  Codes(const Plan& plan, const Picture& source) : plan_(plan) {
    for (int y = -plan.y.start; y < plan.output.height - plan.y.start; ++y) {
      for (int x = -plan.x.start; x < plan.output.width - plan.x.start; ++x) {
        const bool bar = x < 0 || x >= plan.x.length || y < 0 || y >= plan.y.length;
        pixels_.push_back(bar ? Vector3{plan.black[0], plan.black[1], plan.black[2]}
                              : apply(plan.transform, resampled(plan, source, x, y)));
      }
    }
  }

  // A sample of the output, complete but for its rounding.
  double sample(int plane, int x, int y) const {
    const Layout& output = plan_.output;
    double value = 0;
    if (plane > 0 && output.chroma_shift_y > 0) {
      const RowPair rows = rows_of_chroma(y, output.height, output.interlaced());
      value = rows.upper_weight * in_row(plane, x, rows.upper) +
              (1 - rows.upper_weight) * in_row(plane, x, rows.lower);
    } else {
      value = in_row(plane, x, y);
    }
    if (plan_.dither) value += dither_offset(x, y);
    return output.is_float() ? value : std::clamp<double>(value, 0, output.max_code());
  }

 private:
  double in_row(int plane, int x, int y) const {
    const int width = plan_.output.width;
    const auto at = [&](int column) {
      return pixels_[y * width + std::clamp(column, 0, width - 1)][plane];
    };
    if (plane == 0 || plan_.output.chroma_shift_x == 0) return at(x);
    const double side = plan_.chroma_side_weight;
    return (1 - 2 * side) * at(2 * x) + side * (at(2 * x - 1) + at(2 * x + 1));
  }

  const Plan& plan_;
  std::vector<Vector3> pixels_;
};

template <class Visit>
void for_each_sample(const Layout& layout, Visit visit) {
  for (int plane = 0; plane < kPlanes; ++plane) {
    for (int y = 0; y < layout.plane_height(plane); ++y) {
      for (int x = 0; x < layout.plane_width(plane); ++x) visit(plane, x, y);
    }
  }
}

}  // namespace

Vector3 apply(std::span<const Step> steps, Vector3 pixel) {
  for (const Step& step : steps)
    pixel = std::visit([&](const auto& each) { return apply_step(each, pixel); }, step);
  return pixel;
}

Vector3 apply(const Transform& transform, Vector3 pixel) {
  return reference::apply(std::span(transform.steps()), pixel);
}

Vector3 resampled(const Plan& plan, const Picture& source, int x, int y) {
  Vector3 pixel{};
  for (int plane = 0; plane < kPlanes; ++plane) {
    const AxisFilter& across = plan.horizontal_for(plane);
    const AxisFilter& down = plan.vertical_for(plane);
    for (int j = 0; j < down.taps; ++j) {
      for (int i = 0; i < across.taps; ++i) {
        pixel[plane] += double{down.weights[y * down.taps + j]} *
                        across.weights[x * across.taps + i] *
                        source.sample(plane, across.first[x] + i, down.first[y] + j * down.step);
      }
    }
  }
  return pixel;
}

void run(const Plan& plan, const Picture& source, const Picture& output) {
  const Codes codes(plan, source);
  for_each_sample(plan.output, [&](int plane, int x, int y) {
    const double value = codes.sample(plane, x, y);
    output.set_sample(plane, x, y, plan.output.is_float() ? value : std::nearbyint(value));
  });
}

Deviation measure(const Plan& plan, const Picture& source, const Picture& candidate) {
  const Codes exact(plan, source);
  Deviation worst;
  for_each_sample(plan.output, [&](int plane, int x, int y) {
    const double got = candidate.sample(plane, x, y);
    const double wanted = exact.sample(plane, x, y);
    const double miss = std::isnan(got) ? kUnbounded : std::abs(got - wanted);
    const double codes = plan.output.is_float() ? miss * 4095 / std::max(1.0, std::abs(wanted))
                                                : (miss - 0.5) * 4095 / plan.output.max_code();
    if (codes > worst.codes)
      worst = {codes, fmt::format("plane {} at {},{} is {:g}, not {:g}", plane, x, y, got, wanted)};
  });
  return worst;
}

}  // namespace rushes::reference
