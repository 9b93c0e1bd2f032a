#pragma once

#include <array>

namespace rushes {

using Vector3 = std::array<double, 3>;

// Row-major, for column vectors.
struct Matrix3 {
  std::array<Vector3, 3> rows{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

  static Matrix3 of_rows(Vector3 a, Vector3 b, Vector3 c) { return {{a, b, c}}; }
  static Matrix3 diagonal(Vector3 d) { return of_rows({d[0], 0, 0}, {0, d[1], 0}, {0, 0, d[2]}); }
  static Matrix3 gain(double g) { return diagonal({g, g, g}); }

  Vector3 operator*(const Vector3& v) const;
  Matrix3 operator*(const Matrix3& other) const;
  Matrix3 inverse() const;
};

// v -> matrix * v + offset
struct Affine {
  Matrix3 matrix;
  Vector3 offset{};

  Vector3 operator()(const Vector3& v) const;
  // This map applied to the result of `first`.
  Affine after(const Affine& first) const;
  Affine inverse() const;
  // To within the rounding of a few products.
  bool is_identity() const;
};

}  // namespace rushes
