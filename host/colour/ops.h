#pragma once

// A Transform lowered to plain numbers, which a kernel can take by value. `Scalar` is float, or
// double for the pixels that a guard flags.
namespace rushes {

class Transform;
namespace step {
struct Entry;
}

enum class OpKind {
  Affine,
  Decode,
  DecodePq,
  Encode,
  EncodePq,
  Clamp,
  Power,
  Dailies,
  Table1D,
  Table3D,

  // Quicker ways for the commonest cases of the above, in single precision only.
  FromYcc,
  DecodeLineLog,  // a line, then a log: most cameras
  DecodeCubeLog,  // a square or a cube, then a log
  DecodeRootLog,  // a square root, then a log
  DecodeLogs,     // any lines and logs
  DecodeCubics,
  EncodeLogs,
};

enum class PieceShape { Line, Log, Power };

template <class Scalar>
struct Op {
  struct Affine {
    Scalar matrix[3][3];
    Scalar offset[3];
  };

  // A matrix in which luma counts alike for every channel, and is all there is at neutral chroma.
  struct FromYcc {
    Scalar luma_scale;
    Scalar luma_bias;
    Scalar neutral;
    Scalar red_by_cr;
    Scalar green_by_cb;
    Scalar green_by_cr;
    Scalar blue_by_cb;
  };

  // y = gain * f(scale * x + bias) + offset. For a log, f is log2 on encoding; on decoding it is
  // exp2, and the bias is a whole number.
  struct Piece {
    PieceShape shape;
    Scalar scale;
    Scalar bias;
    Scalar gain;
    Scalar offset;
    Scalar exponent;
    Scalar under;  // the piece serves inputs below this
  };

  struct Curve {
    // A curve with fewer pieces repeats its last.
    Piece pieces[3];
    int count;
    // Encoding raises inputs to this; decoding gives it for negative inputs, if `has_floor`.
    Scalar floor;
    bool has_floor;
  };

  struct Dailies {
    Scalar white;
    Scalar a;
    Scalar b;
    Scalar c;
  };

  struct Clamp {
    Scalar lowest;
    Scalar highest;
  };

  struct Power {
    Scalar exponents[3];
  };

  // It points into the Transform that it was lowered from, or to a table that lasts for ever.
  struct Table {
    const step::Entry* entries;
    int size;
  };

  // How many entries `table` has; 0 if the op has no table.
  int table_entries() const {
    if (kind == OpKind::Table3D) return table.size * table.size * table.size;
    if (kind == OpKind::Table1D) return 3 * table.size;
    return kind == OpKind::DecodeCubics ? table.size : 0;
  }

  OpKind kind;
  union {
    Affine affine;
    FromYcc from_ycc;
    Curve curve;
    Clamp clamp;
    Power power;
    Dailies dailies;
    Table table;
  };
};

// Flags a pixel if single precision may not be enough for it; see guards.h. With m the largest
// size of any channel, that is when m is at least `least_peak`, and some channel is nearer than
// radius[0] + m radius[1] to centre[0] + m centre[1].
struct Guard {
  int before;  // the op whose input it looks at
  float least_peak;
  float centre[2];
  float radius[2];
};

// An op for each step of a transform.
struct OpList {
  // As many as fit in a CUDA kernel's parameters.
  static constexpr int kCapacity = 32;
  static constexpr int kMaxGuards = 12;

  int count = 0;
  Op<float> ops[kCapacity] = {};
  int guard_count = 0;
  Guard guards[kMaxGuards] = {};  // in the order of their ops

  // Slow, but always right.
  void fall_back_everywhere() {
    guard_count = 1;
    guards[0] = {.radius = {1, 2}};
  }
};

// A float output keeps values past white, and is held to a share of them.
OpList lowered(const Transform& transform, bool float_output);

// The op for one of a transform's steps, in double precision.
Op<double> lowered_exactly(const Transform& transform, int step);

}  // namespace rushes
