// The maths of one pixel, stated once for Highway and CUDA. It has no include guard: each executor
// includes it inside its own namespace, after ops.h, curve.h and transform.h, and after defining
//
//   Scalar           float or double
//   Real             a Scalar, or a vector of them, with + - * and < giving a mask
//   splat(f)         mul_add(a, b, c)    lesser(a, b)    greater(a, b)    choose(mask, yes, no)
//   exp_2(x)         log_2(x), for x > 0                 over_root(x, y), which is 2 x / sqrt(y)
//   at_most(x, limit)    at_least(x, limit), both for a limit of zero or more
//   quotient(a, b), which on a GPU is approximate
//   any_under(x, limit), which says if x < limit in any lane
//   round_down(x)    look_up(entries, index, values), which reads an entry's four
//   RUSHES_PIXEL     what marks a function as the executor's
//   RUSHES_LAMBDA    the same for a lambda
//   RUSHES_UNROLL    what asks for a loop to be unrolled, and RUSHES_NO_UNROLL for it not to be

#include "host/colour/curve_math-inl.h"

using TableOp = Op<Scalar>::Table;

RUSHES_PIXEL Real clamp_unit(Real x) { return at_most(at_least(x, splat(0)), splat(1)); }

RUSHES_PIXEL Real dot_row(const Op<Scalar>::Affine& k, int row, Real r, Real g, Real b) {
  const Scalar* m = k.matrix[row];
  return mul_add(b, splat(m[2]), mul_add(g, splat(m[1]), scaled(r, m[0], k.offset[row])));
}

// Gamut compression, of one channel. At or over the knee the fraction is the knee, and so loses.
RUSHES_PIXEL Real soften(Real x, Real knee) {
  return at_least(x, quotient(knee * knee, knee + knee - at_most(x, knee)));
}

RUSHES_PIXEL void soften_and_bleach(Real& r, Real& g, Real& b) {
  using Rendering = step::Dailies;
  constexpr double kRedKnee = Rendering::kGamutKnee[0];
  constexpr double kGreenKnee = Rendering::kGamutKnee[1];
  constexpr double kBlueKnee = Rendering::kGamutKnee[2];
  const Real peak = at_least(r, at_least(g, at_least(b, constant(1e-12))));
  const Real knee = peak * constant(kGreenKnee);
  static_assert(kRedKnee <= kGreenKnee && kBlueKnee <= kGreenKnee);
  if (any_under(lesser(r, lesser(g, b)), knee)) {
    r = soften(r, peak * constant(kRedKnee));
    g = soften(g, knee);
    b = soften(b, peak * constant(kBlueKnee));
  }
  const Real bleach = at_most(peak * constant(Rendering::kBleach), splat(1));
  r = mul_add(bleach, peak - r, r);
  g = mul_add(bleach, peak - g, g);
  b = mul_add(bleach, peak - b, b);
}

RUSHES_PIXEL Real tone(const Op<Scalar>::Dailies& k, Real x) {
  x = at_most(x, splat(k.white));
  return over_root(x, mul_add(scaled(x, 4 * k.a, 4 * k.b), x, splat(4 * k.c)));
}

RUSHES_PIXEL Real raise(Real x, Scalar exponent) {
  return choose(splat(0) < x, power_of(x, splat(exponent)), x);
}

RUSHES_PIXEL Real through_curve(const TableOp& k, int channel, Real x) {
  const Real position = clamp_unit(x) * splat(static_cast<Scalar>(k.size - 1));
  const Real point = round_down(position);
  Real entry[4];
  look_up(k.entries + channel * k.size, point, entry);
  return mul_add(position - point, entry[1], entry[0]);
}

// Returns the cell along one axis, and leaves in `x` how far into it the value lies.
RUSHES_PIXEL Real cell_of(const TableOp& k, Real& x) {
  const Real position = clamp_unit(x) * splat(static_cast<Scalar>(k.size - 1));
  const Real cell = at_most(round_down(position), splat(static_cast<Scalar>(k.size - 2)));
  x = position - cell;
  return cell;
}

// Indexes are floats, which are exact for any cube that is allowed.
RUSHES_PIXEL void through_cube(const TableOp& k, Real& r, Real& g, Real& b) {
  const Real row = splat(static_cast<Scalar>(k.size));
  const Real slab = row * row;
  const Real first = mul_add(cell_of(k, b), slab, mul_add(cell_of(k, g), row, cell_of(k, r)));
  const Real last = first + slab + row + splat(1);
  const Real most = at_least(at_least(r, g), b);
  const Real least = at_most(at_most(r, g), b);
  const Real middle = r + g + b - most - least;
  // Ties are broken in opposite orders, so that the two axes differ.
  const Real corners[4] = {first, first + choose(r < most, choose(g < most, slab, row), splat(1)),
                           last - choose(least < b, choose(least < g, splat(1), row), slab), last};
  const Real weights[4] = {splat(1) - most, most - middle, middle - least, least};
  r = g = b = splat(0);
  RUSHES_UNROLL
  for (int i = 0; i < 4; ++i) {
    Real entry[4];
    look_up(k.entries, corners[i], entry);
    r = mul_add(entry[0], weights[i], r);
    g = mul_add(entry[1], weights[i], g);
    b = mul_add(entry[2], weights[i], b);
  }
}

// Applies one op that is no shortcut. `pixels.each(f)` calls f(r, g, b) on references to every
// pixel that the executor holds, and `pixels.each_channel(f)` replaces every value v with f(v).
// `each_in_turn` is `each` for a function too large to run on several pixels at once.
template <class Pixels>
RUSHES_PIXEL void apply_general_op(const Op<Scalar>& op, Pixels& pixels) {
  switch (op.kind) {
    case OpKind::Affine:
      return pixels.each([k = op.affine](Real& r, Real& g, Real& b) RUSHES_LAMBDA {
        const Real first = dot_row(k, 0, r, g, b);
        const Real second = dot_row(k, 1, r, g, b);
        b = dot_row(k, 2, r, g, b);
        r = first;
        g = second;
      });
    case OpKind::Decode:
      return pixels.each_channel([k = op.curve](Real s)
                                     RUSHES_LAMBDA { return decode_curve<true>(k, s); });
    case OpKind::DecodePq:
      return pixels.each_channel([](Real s) RUSHES_LAMBDA { return decode_pq(s); });
    case OpKind::Encode:
      return pixels.each_channel([k = op.curve](Real x)
                                     RUSHES_LAMBDA { return encode_curve<true>(k, x); });
    case OpKind::EncodePq:
      return pixels.each_channel([](Real x) RUSHES_LAMBDA { return encode_pq(x); });
    case OpKind::Clamp:
      return pixels.each_channel([k = op.clamp](Real x) RUSHES_LAMBDA {
        return lesser(greater(x, splat(k.lowest)), splat(k.highest));
      });
    case OpKind::Power:
      return pixels.each([k = op.power](Real& r, Real& g, Real& b) RUSHES_LAMBDA {
        r = raise(r, k.exponents[0]);
        g = raise(g, k.exponents[1]);
        b = raise(b, k.exponents[2]);
      });
    case OpKind::Table1D:
      return pixels.each_in_turn([k = op.table](Real& r, Real& g, Real& b) RUSHES_LAMBDA {
        r = through_curve(k, 0, r);
        g = through_curve(k, 1, g);
        b = through_curve(k, 2, b);
      });
    case OpKind::Table3D:
      return pixels.each_in_turn([k = op.table](Real& r, Real& g, Real& b)
                                     RUSHES_LAMBDA { through_cube(k, r, g, b); });
    case OpKind::Dailies:
      pixels.each([](Real& r, Real& g, Real& b) RUSHES_LAMBDA { soften_and_bleach(r, g, b); });
      return pixels.each_channel([k = op.dailies](Real x) RUSHES_LAMBDA { return tone(k, x); });
    default:
      return;
  }
}
