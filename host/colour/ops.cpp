#include "host/colour/ops.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "host/colour/guards.h"
#include "host/colour/transform.h"

namespace rushes {
namespace {

using enum PieceShape;

// Each step as the general op of its kind.
template <class Scalar>
class Lowering {
 public:
  using Result = Op<Scalar>;

  Result operator()(const Affine& step) const {
    Result op = of_kind(OpKind::Affine);
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) op.affine.matrix[i][j] = narrow(step.matrix.rows[i][j]);
      op.affine.offset[i] = narrow(step.offset[i]);
    }
    return op;
  }

  Result operator()(const step::Decode& step) const {
    return step.curve.is_pq() ? of_kind(OpKind::DecodePq)
                              : curve_op(OpKind::Decode, step.curve, decoding_piece);
  }

  Result operator()(const step::Encode& step) const {
    return step.curve.is_pq() ? of_kind(OpKind::EncodePq)
                              : curve_op(OpKind::Encode, step.curve, encoding_piece);
  }

  Result operator()(const step::Clamp& step) const {
    Result op = of_kind(OpKind::Clamp);
    op.clamp = {narrow(step.lowest), narrow(step.highest)};
    return op;
  }

  Result operator()(const step::Power& step) const {
    Result op = of_kind(OpKind::Power);
    op.power = {narrow(step.exponents[0]), narrow(step.exponents[1]), narrow(step.exponents[2])};
    return op;
  }

  Result operator()(const step::Table1D& step) const { return table_op(OpKind::Table1D, step); }
  Result operator()(const step::Table3D& step) const { return table_op(OpKind::Table3D, step); }

  Result operator()(const step::Dailies& step) const {
    Result op = of_kind(OpKind::Dailies);
    op.dailies = {narrow(step.white), narrow(step.a), narrow(step.b), narrow(step.c)};
    return op;
  }

 private:
  using Piece = typename Result::Piece;

  static Scalar narrow(double value) { return static_cast<Scalar>(value); }

  static Result of_kind(OpKind kind) {
    Result op{};
    op.kind = kind;
    return op;
  }

  static Result table_op(OpKind kind, const auto& table) {
    Result op = of_kind(kind);
    op.table = {table.entries->data(), table.size};
    return op;
  }

  static Piece piece(PieceShape shape, double scale, double bias, double gain, double offset,
                     double exponent, double under) {
    return {shape,          narrow(scale),    narrow(bias), narrow(gain),
            narrow(offset), narrow(exponent), narrow(under)};
  }

  static Piece decoding_piece(const Segment& k) {
    switch (k.kind) {
      case Segment::Kind::Line:
        return piece(Line, 1 / k.a, -k.d / k.a, 1, 0, 1, k.s_under);
      case Segment::Kind::Log: {
        const double bias = std::round(-k.d / k.a - std::log2(std::abs(k.b)));
        return piece(Log, 1 / k.a, bias, std::exp2(-k.d / k.a - bias) / k.b, -k.c / k.b, 1,
                     k.s_under);
      }
      case Segment::Kind::Power:
        break;
    }
    return piece(Power, 1 / k.a, -k.d / k.a, 1, -k.c, 1 / k.p, k.s_under);
  }

  static Piece encoding_piece(const Segment& k) {
    switch (k.kind) {
      case Segment::Kind::Line:
        return piece(Line, 1, 0, k.a, k.d, 1, k.x_under);
      case Segment::Kind::Log:
        return piece(Log, k.b, k.c, k.a, k.d, 1, k.x_under);
      case Segment::Kind::Power:
        break;
    }
    return piece(Power, 1, k.c, k.a, k.d, k.p, k.x_under);
  }

  static Result curve_op(OpKind kind, const Curve& curve, Piece (*lower)(const Segment&)) {
    Result op = of_kind(kind);
    op.curve = {.count = static_cast<int>(curve.segments.size()),
                .floor = narrow(curve.floor),
                .has_floor = curve.has_negative_floor()};
    for (int i = 0; i < kMaxSegments; ++i)
      op.curve.pieces[i] = lower(curve.segments[std::min(i, op.curve.count - 1)]);
    return op;
  }
};

using SingleOp = Op<float>;

// PQ's formula needs two powers. A cubic for each short stretch of it is as exact, and far quicker.
SingleOp::Table pq_cubics() {
  constexpr int kCells = 512;
  static const std::vector<step::Entry> entries = [] {
    std::vector<step::Entry> cubics;
    // The last serves a signal of 1 alone.
    for (int cell = 0; cell <= kCells; ++cell) {
      const auto at = [cell](double f) { return Curve{}.decode((cell + f) / kCells); };
      // Through four evenly spaced points, by forward differences.
      const double first = at(1.0 / 3) - at(0);
      const double second = at(2.0 / 3) - at(1.0 / 3) - first;
      const double third = at(1) - at(0) - 3 * (first + second);
      cubics.push_back(
          {static_cast<float>(at(0)), static_cast<float>(3 * first - 1.5 * second + third),
           static_cast<float>(4.5 * (second - third)), static_cast<float>(4.5 * third)});
    }
    return cubics;
  }();
  return {entries.data(), kCells + 1};
}

bool has_power(const SingleOp::Curve& curve) {
  return std::ranges::any_of(curve.pieces, [](const auto& piece) { return piece.shape == Power; });
}

OpKind quickest_decoding(const SingleOp::Curve& curve) {
  const SingleOp::Piece& toe = curve.pieces[0];
  const SingleOp::Piece& top = curve.pieces[2];
  if (top.shape != Log || top.scale < 0 || std::abs(top.bias) > 40) return OpKind::Decode;
  if (curve.count == 2 && !curve.has_floor) {
    if (toe.shape == Line) return OpKind::DecodeLineLog;
    if (toe.shape == Power && (toe.exponent == 2 || toe.exponent == 3))
      return OpKind::DecodeCubeLog;
    if (toe.shape == Power && toe.exponent == 0.5F) return OpKind::DecodeRootLog;
  }
  return has_power(curve) ? OpKind::Decode : OpKind::DecodeLogs;
}

void take_ycc_shortcut(const Affine& step, SingleOp& op) {
  const auto& [red, green, blue] = step.matrix.rows;
  if (red[1] != 0 || blue[2] != 0 || red[0] != green[0] || red[0] != blue[0]) return;
  const double neutral = std::round((step.offset[0] - step.offset[2]) / (blue[1] - red[2]));
  const Vector3 black = step({0, neutral, neutral});
  if (!(std::abs(black[0] - black[1]) + std::abs(black[1] - black[2]) < 1e-12)) return;
  const SingleOp::Affine k = op.affine;
  op.kind = OpKind::FromYcc;
  op.from_ycc = {k.matrix[0][0],
                 static_cast<float>(black[1]),
                 static_cast<float>(neutral),
                 k.matrix[0][2],
                 k.matrix[1][1],
                 k.matrix[1][2],
                 k.matrix[2][1]};
}

SingleOp quickest_op(const Step& step) {
  SingleOp op = std::visit(Lowering<float>(), step);
  if (op.kind == OpKind::Affine) {
    take_ycc_shortcut(std::get<Affine>(step), op);
  } else if (op.kind == OpKind::Decode) {
    op.kind = quickest_decoding(op.curve);
  } else if (op.kind == OpKind::DecodePq) {
    op.kind = OpKind::DecodeCubics;
    op.table = pq_cubics();
  } else if (op.kind == OpKind::Encode && !has_power(op.curve)) {
    op.kind = OpKind::EncodeLogs;
  }
  return op;
}

}  // namespace

OpList lowered(const Transform& transform, bool float_output) {
  if (transform.steps().size() > OpList::kCapacity)
    throw std::length_error("too many colour steps");
  OpList list;
  for (const Step& step : transform.steps()) list.ops[list.count++] = quickest_op(step);

  const std::vector<Guard> guards = guards_for(transform, float_output);
  if (guards.size() > OpList::kMaxGuards) {
    list.fall_back_everywhere();
  } else {
    for (const Guard& guard : guards) list.guards[list.guard_count++] = guard;
  }
  return list;
}

Op<double> lowered_exactly(const Transform& transform, int step) {
  return std::visit(Lowering<double>(), transform.steps()[step]);
}

}  // namespace rushes
