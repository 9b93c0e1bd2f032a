// The single-precision maths of one pixel, stated once for Highway and CUDA. It has no include
// guard: each executor includes it inside its own namespace, after ops.h, curve.h and transform.h,
// and after defining
//
//   Real             a float, or a vector of them, with + - * / and < giving a mask
//   splat(f)         mul_add(a, b, c)    lesser(a, b)    greater(a, b)    choose(mask, yes, no)
//   exp_2(x)         log_2(x), for x > 0                 reciprocal_root(x)
//   at_most(x, limit)    at_least(x, limit), both for a limit of zero or more
//   round_down(x)    look_up(entries, index, a, b, c), which reads an entry's first three values
//   RUSHES_PIXEL     what marks a function as the executor's
//   RUSHES_LAMBDA    the same for a lambda
//   RUSHES_UNROLL    what asks for a loop to be unrolled

constexpr float kTiny = 1e-30F;

RUSHES_PIXEL Real clamp_unit(Real x) { return at_most(at_least(x, splat(0)), splat(1)); }

RUSHES_PIXEL Real scaled(Real x, float scale, float bias) {
  return mul_add(x, splat(scale), splat(bias));
}

RUSHES_PIXEL Real dot_row(const AffineOp& k, int row, Real r, Real g, Real b) {
  const float* m = k.matrix[row];
  return mul_add(b, splat(m[2]), mul_add(g, splat(m[1]), scaled(r, m[0], k.offset[row])));
}

// Each lane's value of a constant that differs between the pieces of a curve.
template <class Constant>
RUSHES_PIXEL Real of_piece(const CurveOp& k, Real x, Constant constant) {
  Real upper = splat(constant(k.pieces[2]));
  if (k.count > 2)
    upper = choose(x < splat(k.pieces[1].under), splat(constant(k.pieces[1])), upper);
  return choose(x < splat(k.pieces[0].under), splat(constant(k.pieces[0])), upper);
}

// Evaluates whichever piece serves x. `bend(t, exponent)` is the curved part; an exponent of 0
// stands for a log.
template <class Bend>
RUSHES_PIXEL Real piecewise(const CurveOp& k, Real x, Bend bend) {
  const Real t = mul_add(x, of_piece(k, x, [](const Piece& p) { return p.scale; }),
                         of_piece(k, x, [](const Piece& p) { return p.bias; }));
  const Real shape = of_piece(k, x, [](const Piece& p) {
    return p.shape == Piece::Shape::Line ? -1.0F : p.shape == Piece::Shape::Log ? 0.0F : p.exponent;
  });
  return mul_add(choose(shape < splat(0), t, bend(t, shape)),
                 of_piece(k, x, [](const Piece& p) { return p.gain; }),
                 of_piece(k, x, [](const Piece& p) { return p.offset; }));
}

RUSHES_PIXEL Real decode_toe_log(const CurveOp& k, Real s) {
  const Piece& toe = k.pieces[0];
  const Piece& log = k.pieces[1];
  return choose(s < splat(toe.under), scaled(s, toe.scale, toe.bias),
                scaled(exp_2(scaled(s, log.scale, log.bias)), log.gain, log.offset));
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
  if (lowest.shape != Piece::Shape::Log || lowest.scale < 0) return s;
  return choose(splat(0) < scaled(x, lowest.scale, lowest.bias), s, splat(0));
}

// ST 2084 as published subtracts nearly equal numbers, which single precision cannot afford. Both
// directions are rearranged around 1 - c1, which equals c2 - c3.
constexpr float kPqGap = static_cast<float>(1 - pq::kC1);
constexpr float kPqC3 = static_cast<float>(pq::kC3);

RUSHES_PIXEL Real decode_pq(Real s) {
  constexpr auto kToExponent = static_cast<float>(0.6931471805599453 / pq::kM2);
  const Real u = log_2(lesser(greater(s, splat(1e-7F)), splat(1))) * splat(kToExponent);
  // s^(1/m2) - 1 by its series: u is never below -0.21.
  Real series = scaled(u, 1.0F / 720, 1.0F / 120);
  series = mul_add(mul_add(series, u, splat(1.0F / 24)), u, splat(1.0F / 6));
  const Real deficit = mul_add(mul_add(series, u, splat(0.5F)), u, splat(1)) * u;
  const Real ratio =
      greater(splat(kPqGap) + deficit, splat(kTiny)) / scaled(deficit, -kPqC3, kPqGap);
  return exp_2(log_2(ratio) * splat(static_cast<float>(1 / pq::kM1))) *
         splat(static_cast<float>(pq::kPeak));
}

RUSHES_PIXEL Real encode_pq(Real x) {
  const Real luminance = greater(x * splat(static_cast<float>(1 / pq::kPeak)), splat(kTiny));
  const Real y = exp_2(log_2(luminance) * splat(static_cast<float>(pq::kM1)));
  const Real ratio = splat(1) - scaled(y, -kPqGap, kPqGap) / scaled(y, kPqC3, 1);
  return exp_2(log_2(ratio) * splat(static_cast<float>(pq::kM2)));
}

// Gamut compression and bleach, of one channel. `peak` is the pixel's largest.
RUSHES_PIXEL Real soften(Real x, Real peak, Real bleach, float knee_share) {
  const Real knee = peak * splat(knee_share);
  x = choose(x < knee, knee * knee / at_least(knee + knee - x, splat(1e-20F)), x);
  return mul_add(bleach, peak - x, x);
}

RUSHES_PIXEL Real tone(const DailiesOp& k, Real x) {
  x = at_most(x, splat(k.white));
  return at_most(x * reciprocal_root(mul_add(scaled(x, k.a, k.b), x, splat(k.c))), splat(1));
}

RUSHES_PIXEL Real raise(Real x, float exponent) {
  return choose(splat(0) < x, exp_2(log_2(at_least(x, splat(kTiny))) * splat(exponent)), x);
}

RUSHES_PIXEL Real through_curve(const TableOp& k, int channel, Real x) {
  const Real position = clamp_unit(x) * splat(static_cast<float>(k.size - 1));
  const Real point = round_down(position);
  Real value;
  Real rise;
  Real unused;
  look_up(k.entries + channel * k.size, point, value, rise, unused);
  return mul_add(position - point, rise, value);
}

// Returns the cell along one axis, and leaves in `x` how far into it the value lies.
RUSHES_PIXEL Real cell_of(const TableOp& k, Real& x) {
  const Real position = clamp_unit(x) * splat(static_cast<float>(k.size - 1));
  const Real cell = at_most(round_down(position), splat(static_cast<float>(k.size - 2)));
  x = position - cell;
  return cell;
}

// Indexes are floats, which are exact for any cube that is allowed.
RUSHES_PIXEL void through_cube(const TableOp& k, Real& r, Real& g, Real& b) {
  const Real row = splat(static_cast<float>(k.size));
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
    Real red;
    Real green;
    Real blue;
    look_up(k.entries, corners[i], red, green, blue);
    r = mul_add(red, weights[i], r);
    g = mul_add(green, weights[i], g);
    b = mul_add(blue, weights[i], b);
  }
}

// Applies one op. `pixels.each(f)` calls f(r, g, b) on references to every pixel that the executor
// holds, and `pixels.each_channel(f)` replaces every value v with f(v). `each_in_turn` is `each`
// for a function too large to run on several pixels at once.
template <class Pixels>
RUSHES_PIXEL void apply_op(const Op& op, Pixels& pixels) {
  switch (op.kind) {
    case Op::Kind::Affine:
      return pixels.each([k = op.affine](Real& r, Real& g, Real& b) RUSHES_LAMBDA {
        const Real first = dot_row(k, 0, r, g, b);
        const Real second = dot_row(k, 1, r, g, b);
        b = dot_row(k, 2, r, g, b);
        r = first;
        g = second;
      });
    case Op::Kind::DecodeToeLog:
      return pixels.each_channel([k = op.curve](Real s)
                                     RUSHES_LAMBDA { return decode_toe_log(k, s); });
    case Op::Kind::DecodeLogs:
      return pixels.each_channel([k = op.curve](Real s)
                                     RUSHES_LAMBDA { return decode_curve<false>(k, s); });
    case Op::Kind::DecodeGeneral:
      return pixels.each_channel([k = op.curve](Real s)
                                     RUSHES_LAMBDA { return decode_curve<true>(k, s); });
    case Op::Kind::DecodePq:
      return pixels.each_channel([](Real s) RUSHES_LAMBDA { return decode_pq(s); });
    case Op::Kind::EncodeLogs:
      return pixels.each_channel([k = op.curve](Real x)
                                     RUSHES_LAMBDA { return encode_curve<false>(k, x); });
    case Op::Kind::EncodeGeneral:
      return pixels.each_channel([k = op.curve](Real x)
                                     RUSHES_LAMBDA { return encode_curve<true>(k, x); });
    case Op::Kind::EncodePq:
      return pixels.each_channel([](Real x) RUSHES_LAMBDA { return encode_pq(x); });
    case Op::Kind::Clamp:
      return pixels.each_channel([k = op.clamp](Real x) RUSHES_LAMBDA {
        return lesser(greater(x, splat(k.lowest)), splat(k.highest));
      });
    case Op::Kind::Power:
      return pixels.each([k = op.power](Real& r, Real& g, Real& b) RUSHES_LAMBDA {
        r = raise(r, k.exponents[0]);
        g = raise(g, k.exponents[1]);
        b = raise(b, k.exponents[2]);
      });
    case Op::Kind::Table1D:
      return pixels.each_in_turn([k = op.table](Real& r, Real& g, Real& b) RUSHES_LAMBDA {
        r = through_curve(k, 0, r);
        g = through_curve(k, 1, g);
        b = through_curve(k, 2, b);
      });
    case Op::Kind::Table3D:
      return pixels.each_in_turn([k = op.table](Real& r, Real& g, Real& b)
                                     RUSHES_LAMBDA { through_cube(k, r, g, b); });
    case Op::Kind::Dailies:
      pixels.each([](Real& r, Real& g, Real& b) RUSHES_LAMBDA {
        constexpr auto kRed = static_cast<float>(step::Dailies::kGamutKnee[0]);
        constexpr auto kGreen = static_cast<float>(step::Dailies::kGamutKnee[1]);
        constexpr auto kBlue = static_cast<float>(step::Dailies::kGamutKnee[2]);
        const Real peak = at_least(r, at_least(g, at_least(b, splat(0))));
        const Real bleach =
            at_most(peak * splat(static_cast<float>(step::Dailies::kBleach)), splat(1));
        r = soften(r, peak, bleach, kRed);
        g = soften(g, peak, bleach, kGreen);
        b = soften(b, peak, bleach, kBlue);
      });
      return pixels.each_channel([k = op.dailies](Real x) RUSHES_LAMBDA { return tone(k, x); });
  }
}
