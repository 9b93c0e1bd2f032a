// The ops that exist for speed alone, and the guards: the single-precision executors include this
// after pixel_math-inl.h. They also define
//
//   root(x)    size_of(x), the absolute value
//   Exponential(scale, bias, gain, offset), a function object that decodes a log piece
//
// and pixels.each_channel(limit, above, any), which may use above(v) for any(v) where v >= limit.

RUSHES_PIXEL Exponential top_piece(const CurveOp& k) {
  const Piece& top = k.pieces[2];
  return {top.scale, top.bias, top.gain, top.offset};
}

// `bend(t)` is the light of the curve's lower piece.
template <class Pixels, class Bend>
RUSHES_PIXEL void decode_toe_and_log(const CurveOp& k, Pixels& pixels, Bend bend) {
  const Exponential log = top_piece(k);
  pixels.each_channel(k.pieces[0].under, log, [toe = k.pieces[0], log, bend](Real s) RUSHES_LAMBDA {
    return choose(s < splat(toe.under), bend(scaled(s, toe.scale, toe.bias)), log(s));
  });
}

RUSHES_PIXEL Real through_cubics(const TableOp& k, Real s) {
  const Real position = clamp_unit(s) * splat(static_cast<Scalar>(k.size - 1));
  const Real cell = round_down(position);
  const Real f = position - cell;
  Real c[4];
  look_up(k.entries, cell, c);
  return mul_add(mul_add(mul_add(c[3], f, c[2]), f, c[1]), f, c[0]);
}

template <class Pixels>
RUSHES_PIXEL void apply_op(const Op<Scalar>& op, Pixels& pixels) {
  switch (op.kind) {
    case OpKind::FromYcc:
      return pixels.each([k = op.from_ycc](Real& r, Real& g, Real& b) RUSHES_LAMBDA {
        const Real luma = scaled(r, k.luma_scale, k.luma_bias);
        const Real cb = g - splat(k.neutral);
        const Real cr = b - splat(k.neutral);
        r = mul_add(cr, splat(k.red_by_cr), luma);
        g = mul_add(cr, splat(k.green_by_cr), mul_add(cb, splat(k.green_by_cb), luma));
        b = mul_add(cb, splat(k.blue_by_cb), luma);
      });
    case OpKind::DecodeLineLog:
      return decode_toe_and_log(op.curve, pixels, [](Real t) RUSHES_LAMBDA { return t; });
    case OpKind::DecodeCubeLog: {
      const Piece& toe = op.curve.pieces[0];
      const Scalar cube = toe.exponent - 2;
      return decode_toe_and_log(op.curve, pixels,
                                [cube, offset = toe.offset](Real t) RUSHES_LAMBDA {
                                  t = at_least(t, splat(0));
                                  return mul_add(t * t, scaled(t, cube, 1 - cube), splat(offset));
                                });
    }
    case OpKind::DecodeRootLog:
      return decode_toe_and_log(op.curve, pixels,
                                [offset = op.curve.pieces[0].offset](Real t) RUSHES_LAMBDA {
                                  return root(at_least(t, splat(0))) + splat(offset);
                                });
    case OpKind::DecodeLogs: {
      const CurveOp& k = op.curve;
      return pixels.each_channel(k.count > 1 ? k.pieces[k.count - 2].under : 0, top_piece(k),
                                 [k](Real s) RUSHES_LAMBDA { return decode_curve<false>(k, s); });
    }
    case OpKind::DecodeCubics:
      return pixels.each_channel([k = op.table](Real s)
                                     RUSHES_LAMBDA { return through_cubics(k, s); });
    case OpKind::EncodeLogs:
      return pixels.each_channel([k = op.curve](Real x)
                                     RUSHES_LAMBDA { return encode_curve<false>(k, x); });
    default:
      return apply_general_op(op, pixels);
  }
}

#include "host/colour/clearance-inl.h"

// `pixels.flag_if_near(guard)` notes every pixel that has no clearance.
template <class Pixels>
RUSHES_PIXEL void apply_ops(const OpList& list, Pixels& pixels) {
  int guard = 0;
  RUSHES_NO_UNROLL
  for (int i = 0; i <= list.count; ++i) {
    RUSHES_NO_UNROLL
    for (; guard < list.guard_count && list.guards[guard].before == i; ++guard)
      pixels.flag_if_near(list.guards[guard]);
    if (i < list.count) apply_op(list.ops[i], pixels);
  }
}
