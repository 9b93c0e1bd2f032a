// The curves of pixel_math-inl.h, which includes this.

using Piece = Op<Scalar>::Piece;
using CurveOp = Op<Scalar>::Curve;

constexpr Scalar kTiny = 1e-30F;

RUSHES_PIXEL Real scaled(Real x, Scalar scale, Scalar bias) {
  return mul_add(x, splat(scale), splat(bias));
}

RUSHES_PIXEL Real constant(double value) { return splat(static_cast<Scalar>(value)); }

// Each lane's value of a constant that differs between the pieces of a curve.
template <class Constant>
RUSHES_PIXEL Real of_piece(const CurveOp& k, Real x, Constant of) {
  Real upper = splat(of(k.pieces[2]));
  if (k.count > 2) upper = choose(x < splat(k.pieces[1].under), splat(of(k.pieces[1])), upper);
  return choose(x < splat(k.pieces[0].under), splat(of(k.pieces[0])), upper);
}

// Evaluates whichever piece serves x. `bend(t, exponent)` is the curved part; an exponent of 0
// stands for a log.
template <class Bend>
RUSHES_PIXEL Real piecewise(const CurveOp& k, Real x, Bend bend) {
  const Real t = mul_add(x, of_piece(k, x, [](const Piece& p) { return p.scale; }),
                         of_piece(k, x, [](const Piece& p) { return p.bias; }));
  const Real shape = of_piece(k, x, [](const Piece& p) {
    return p.shape == PieceShape::Line ? -1 : p.shape == PieceShape::Log ? 0 : p.exponent;
  });
  return mul_add(choose(shape < splat(0), t, bend(t, shape)),
                 of_piece(k, x, [](const Piece& p) { return p.gain; }),
                 of_piece(k, x, [](const Piece& p) { return p.offset; }));
}

template <bool kHasPower>
RUSHES_PIXEL Real decode_curve(const CurveOp& k, Real s) {
  const Real x = piecewise(k, s, [](Real t, [[maybe_unused]] Real exponent) RUSHES_LAMBDA {
    if constexpr (kHasPower) {
      t = choose(splat(0) < exponent, exponent * log_2(at_least(t, splat(kTiny))), t);
    }
    return exp_2(t);
  });
  return k.has_floor ? choose(s < splat(0), splat(k.floor), x) : x;
}

template <bool kHasPower>
RUSHES_PIXEL Real encode_curve(const CurveOp& k, Real x) {
  x = greater(x, splat(k.floor));
  const Real s = piecewise(k, x, [](Real t, [[maybe_unused]] Real exponent) RUSHES_LAMBDA {
    const Real log = log_2(at_least(t, splat(kTiny)));
    if constexpr (kHasPower) return choose(splat(0) < exponent, exp_2(exponent * log), log);
    return log;
  });
  // A log with no toe has no value far below black, and gives 0 there.
  const Piece& lowest = k.pieces[0];
  if (lowest.shape != PieceShape::Log || lowest.scale < 0) return s;
  return choose(splat(0) < scaled(x, lowest.scale, lowest.bias), s, splat(0));
}

// For x of zero or more.
RUSHES_PIXEL Real power_of(Real x, Real exponent) {
  return exp_2(log_2(at_least(x, splat(kTiny))) * exponent);
}

// As published, which only double precision can afford.
RUSHES_PIXEL Real decode_pq(Real s) {
  const Real y = power_of(at_most(s, splat(1)), constant(1 / pq::kM2));
  const Real ratio = quotient(y - constant(pq::kC1), constant(pq::kC2) - constant(pq::kC3) * y);
  return power_of(ratio, constant(1 / pq::kM1)) * constant(pq::kPeak);
}

// ST 2084 subtracts nearly equal numbers, so this is rearranged around 1 - c1, which is c2 - c3.
RUSHES_PIXEL Real encode_pq(Real x) {
  constexpr auto kGap = static_cast<Scalar>(1 - pq::kC1);
  const Real y = power_of(x * constant(1 / pq::kPeak), constant(pq::kM1));
  const Real ratio =
      splat(1) - quotient(scaled(y, -kGap, kGap), scaled(y, static_cast<Scalar>(pq::kC3), 1));
  return exp_2(log_2(ratio) * constant(pq::kM2));
}
