#pragma once

// A Transform lowered to plain single-precision numbers, which a kernel can take by value.
namespace rushes {

class Transform;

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
    Dailies,
  };

  Kind kind;
  union {
    AffineOp affine;
    CurveOp curve;
    DailiesOp dailies;
  };
};

struct OpList {
  static constexpr int kCapacity = 24;

  int count = 0;
  Op ops[kCapacity] = {};
};

OpList lowered(const Transform& transform);

}  // namespace rushes
