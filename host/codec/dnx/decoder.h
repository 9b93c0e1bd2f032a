#pragma once

#include "host/codec/dnx/row_decoder.h"
#include "host/codec/frame_codec.h"

namespace rushes::dnx {

// Decodes each row of macroblocks when it is first wanted, so that the next stage finds it in
// cache. A damaged row counts as a slice.
class Decoder final : public FrameDecoder {
 public:
  // `fields` is the clip's order, which DNxHR leaves to the container.
  explicit Decoder(FieldOrder fields) : fields_(fields) {}

  std::optional<Header> start(const Packet& packet, int lowres) override;
  Picture decode_picture() override;
  Planes decode_rows(int first, int step, int last, bool read_once) override;
  SliceDamage damage() const override;

 private:
  enum class RowState : std::uint8_t { Coded, Decoded, Damaged };

  const UnitShape& shape() const { return units_[0].header.shape; }
  // Returns the planes of one unit's lines, from the top of a row of macroblocks.
  Planes planes_of(const Planes& frame, int unit, int row) const;
  void decode_unit_row(const Planes& frame, int unit, int row);
  void conceal_rows(int unit, int first, int end);

  FieldOrder fields_;
  std::array<ParsedUnit, 2> units_;
  int unit_count_ = 1;
  std::optional<DecodingTables> tables_;
  Layout padded_;
  Picture whole_;
  Picture band_;
  std::vector<RowState> states_;  // by row, then by unit
};

}  // namespace rushes::dnx
