#include "host/colour/ops.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "host/colour/transform.h"

namespace rushes {
namespace {

using Shape = Piece::Shape;

float single(double value) { return static_cast<float>(value); }

// Rounds up, so that `x < limit` decides in single precision as it does in double.
float limit(double value) {
  const float nearest = single(value);
  return nearest < value ? std::nextafter(nearest, std::numeric_limits<float>::infinity())
                         : nearest;
}

Piece piece(Shape shape, double scale, double bias, double gain, double offset, double exponent,
            double under) {
  return {shape,          single(scale),    single(bias), single(gain),
          single(offset), single(exponent), limit(under)};
}

Piece decoding_piece(const Segment& k) {
  switch (k.kind) {
    case Segment::Kind::Line:
      return piece(Shape::Line, 1 / k.a, -k.d / k.a, 1, 0, 1, k.s_under);
    case Segment::Kind::Log:
      return piece(Shape::Log, 1 / k.a, -k.d / k.a, 1 / k.b, -k.c / k.b, 1, k.s_under);
    case Segment::Kind::Power:
      break;
  }
  return piece(Shape::Power, 1 / k.a, -k.d / k.a, 1, -k.c, 1 / k.p, k.s_under);
}

Piece encoding_piece(const Segment& k) {
  switch (k.kind) {
    case Segment::Kind::Line:
      return piece(Shape::Line, 1, 0, k.a, k.d, 1, k.x_under);
    case Segment::Kind::Log:
      return piece(Shape::Log, k.b, k.c, k.a, k.d, 1, k.x_under);
    case Segment::Kind::Power:
      break;
  }
  return piece(Shape::Power, 1, k.c, k.a, k.d, k.p, k.x_under);
}

CurveOp curve_op(const Curve& curve, Piece (*lower)(const Segment&)) {
  CurveOp op{};
  op.count = static_cast<int>(curve.segments.size());
  for (int i = 0; i < kMaxSegments; ++i) {
    op.pieces[i] = lower(curve.segments[std::min(i, op.count - 1)]);
  }
  op.floor = single(curve.floor);
  op.has_floor = curve.has_negative_floor();
  return op;
}

bool has_power(const CurveOp& op) {
  return std::ranges::any_of(op.pieces, [](const Piece& p) { return p.shape == Shape::Power; });
}

Op op_of_kind(Op::Kind kind) {
  Op op{};
  op.kind = kind;
  return op;
}

Op lower(const Affine& step) {
  Op op = op_of_kind(Op::Kind::Affine);
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) op.affine.matrix[i][j] = single(step.matrix.rows[i][j]);
    op.affine.offset[i] = single(step.offset[i]);
  }
  return op;
}

Op lower(const step::Decode& step) {
  if (step.curve.is_pq()) return op_of_kind(Op::Kind::DecodePq);
  const CurveOp curve = curve_op(step.curve, decoding_piece);
  const bool toe_log = curve.count == 2 && curve.pieces[0].shape == Shape::Line &&
                       curve.pieces[1].shape == Shape::Log;
  Op op = op_of_kind(toe_log            ? Op::Kind::DecodeToeLog
                     : has_power(curve) ? Op::Kind::DecodeGeneral
                                        : Op::Kind::DecodeLogs);
  op.curve = curve;
  return op;
}

Op lower(const step::Encode& step) {
  if (step.curve.is_pq()) return op_of_kind(Op::Kind::EncodePq);
  const CurveOp curve = curve_op(step.curve, encoding_piece);
  Op op = op_of_kind(has_power(curve) ? Op::Kind::EncodeGeneral : Op::Kind::EncodeLogs);
  op.curve = curve;
  return op;
}

Op lower(const step::Clamp& step) {
  Op op = op_of_kind(Op::Kind::Clamp);
  op.clamp = {single(step.lowest), single(step.highest)};
  return op;
}

Op lower(const step::Power& step) {
  Op op = op_of_kind(Op::Kind::Power);
  op.power = {single(step.exponents[0]), single(step.exponents[1]), single(step.exponents[2])};
  return op;
}

Op lower(const step::Table1D& step) {
  Op op = op_of_kind(Op::Kind::Table1D);
  op.table = {step.entries->data(), step.size};
  return op;
}

Op lower(const step::Table3D& step) {
  Op op = op_of_kind(Op::Kind::Table3D);
  op.table = {step.entries->data(), step.size};
  return op;
}

Op lower(const step::Dailies& step) {
  Op op = op_of_kind(Op::Kind::Dailies);
  op.dailies = {single(step.white), single(step.a), single(step.b), single(step.c)};
  return op;
}

}  // namespace

OpList lowered(const Transform& transform) {
  if (transform.steps().size() > OpList::kCapacity)
    throw std::length_error("too many colour steps");
  OpList list;
  for (const Step& step : transform.steps()) {
    list.ops[list.count++] = std::visit([](const auto& each) { return lower(each); }, step);
  }
  return list;
}

}  // namespace rushes
