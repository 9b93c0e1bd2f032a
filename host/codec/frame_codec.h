#pragma once

#include <optional>

#include "host/frame/band.h"

// Codecs that take one frame at a time on the CPU. Each worker has its own, on one thread.
namespace rushes {

class FrameEncoder {
 public:
  virtual ~FrameEncoder() = default;

  // Returns the coded frame, in memory from `pool`, followed by kPacketPadding bytes. `rows` gives
  // bands of at most kBandRows, in the layout of the encoder's VideoFormat. `matte` is empty unless
  // that format has alpha. The bytes must depend on this frame alone.
  virtual Packet encode(const RowSource& rows, const Picture& matte, BufferPool& pool) = 0;

  // The same for a picture that is whole already, as a GPU's is.
  virtual Packet encode_picture(const Picture& picture, const Picture& matte, BufferPool& pool) {
    return encode(rows_of(picture), matte, pool);
  }
};

// How much of a frame failed to decode. Damaged slices have been concealed.
struct SliceDamage {
  int damaged = 0;
  int slices = 1;

  bool is_total() const { return damaged == slices; }
};

class FrameDecoder {
 public:
  struct Header {
    Layout layout;  // as stored, at full size
    // Whether the sizes in the frame add up.
    bool is_intact = true;
    // Whether decode_rows() may be used for this frame.
    bool decodes_by_bands = false;
  };

  virtual ~FrameDecoder() = default;

  // Starts a frame, which may be any bytes and must outlive the work on it. Its picture will be
  // 1/lowres of the full size. Returns nullopt if nothing of it can be decoded.
  virtual std::optional<Header> start(const Packet& packet, int lowres) = 0;

  // Returns the frame's alpha at full size, or an empty picture if it is opaque.
  virtual Picture decode_matte(BufferPool& /*pool*/) { return {}; }

  // Returns the whole picture, which may be padded and is valid until the next start.
  virtual Picture decode_picture() = 0;

  // Returns planes in which rows `first`, `first + step`, ... `last` are ready, with no damage
  // concealed. With `read_once`, the rows are one band, and no other band will want them.
  virtual Planes decode_rows(int /*first*/, int /*step*/, int /*last*/, bool /*read_once*/) {
    return decode_picture().planes;
  }

  // Counts only the rows that have been decoded so far.
  virtual SliceDamage damage() const = 0;
};

}  // namespace rushes
