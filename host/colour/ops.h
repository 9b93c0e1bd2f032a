#pragma once

// A Transform lowered to plain single-precision numbers, which a kernel can take by value.
namespace rushes {

class Transform;
namespace step {
struct Entry;
}

struct AffineOp {
  float matrix[3][3];
  float offset[3];
};

// y = gain * f(scale * x + bias) + offset. On decoding f is exp2 for a log, and on encoding log2.
struct Piece {
  enum class Shape { Line, Log, Power };

  Shape shape;
  float scale;
  float bias;
  float gain;
  float offset;
  float exponent;
  float under;  // the piece serves inputs below this
};

struct CurveOp {
  // A curve with fewer pieces repeats its last.
  Piece pieces[3];
  int count;
  // Encoding raises inputs to this; decoding gives it for negative inputs, if `has_floor`.
  float floor;
  bool has_floor;
};

struct DailiesOp {
  float white;
  float a;
  float b;
  float c;
};

struct ClampOp {
  float lowest;
  float highest;
};

struct PowerOp {
  float exponents[3];
};

// It points into the Transform that it was lowered from.
struct TableOp {
  const step::Entry* entries;
  int size;
};

struct Op {
  enum class Kind {
    Affine,
    DecodeToeLog,  // a line, then a log: most cameras
    DecodeLogs,    // any lines and logs
    DecodeGeneral,
    DecodePq,
    EncodeLogs,
    EncodeGeneral,
    EncodePq,
    Clamp,
    Power,
    Dailies,
    Table1D,
    Table3D,
  };

  Kind kind;
  union {
    AffineOp affine;
    CurveOp curve;
    ClampOp clamp;
    PowerOp power;
    DailiesOp dailies;
    TableOp table;
  };
};

struct OpList {
  // As many as fit in a CUDA kernel's parameters.
  static constexpr int kCapacity = 32;

  int count = 0;
  Op ops[kCapacity] = {};
};

OpList lowered(const Transform& transform);

}  // namespace rushes
