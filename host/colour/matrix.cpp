#include "host/colour/matrix.h"

#include <cmath>

namespace rushes {

Vector3 Matrix3::operator*(const Vector3& v) const {
  Vector3 product{};
  for (int i = 0; i < 3; ++i) {
    product[i] = rows[i][0] * v[0] + rows[i][1] * v[1] + rows[i][2] * v[2];
  }
  return product;
}

Matrix3 Matrix3::operator*(const Matrix3& other) const {
  Matrix3 product;
  for (int j = 0; j < 3; ++j) {
    const Vector3 column = *this * Vector3{other.rows[0][j], other.rows[1][j], other.rows[2][j]};
    for (int i = 0; i < 3; ++i) product.rows[i][j] = column[i];
  }
  return product;
}

Matrix3 Matrix3::inverse() const {
  const auto cofactor = [this](int i, int j) {
    const Vector3& a = rows[(i + 1) % 3];
    const Vector3& b = rows[(i + 2) % 3];
    return a[(j + 1) % 3] * b[(j + 2) % 3] - a[(j + 2) % 3] * b[(j + 1) % 3];
  };
  const double determinant =
      rows[0][0] * cofactor(0, 0) + rows[0][1] * cofactor(0, 1) + rows[0][2] * cofactor(0, 2);
  Matrix3 result;
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) result.rows[j][i] = cofactor(i, j) / determinant;
  }
  return result;
}

Vector3 Affine::operator()(const Vector3& v) const {
  const Vector3 product = matrix * v;
  return {product[0] + offset[0], product[1] + offset[1], product[2] + offset[2]};
}

Affine Affine::after(const Affine& first) const {
  return {matrix * first.matrix, (*this)(first.offset)};
}

Affine Affine::inverse() const {
  const Matrix3 undo = matrix.inverse();
  return {undo, undo * Vector3{-offset[0], -offset[1], -offset[2]}};
}

bool Affine::is_identity() const {
  constexpr double kTolerance = 1e-10;
  for (int i = 0; i < 3; ++i) {
    if (std::abs(offset[i]) > kTolerance) return false;
    for (int j = 0; j < 3; ++j) {
      if (std::abs(matrix.rows[i][j] - (i == j ? 1 : 0)) > kTolerance) return false;
    }
  }
  return true;
}

}  // namespace rushes
