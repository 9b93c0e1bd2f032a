#include "host/codec/dnx/decoder.h"

#include <algorithm>

namespace rushes::dnx {
namespace {

void make_room(Picture& picture, const Layout& layout) {
  if (!picture.owner || picture.layout != layout) picture = allocate_picture(layout);
}

bool is_other_field(const UnitHeader& first, const UnitHeader& second) {
  return second.is_field && second.compression == first.compression &&
         second.depth == first.depth && second.shape.width == first.shape.width &&
         second.shape.height == first.shape.height &&
         second.shape.full_chroma == first.shape.full_chroma;
}

}  // namespace

std::optional<FrameDecoder::Header> Decoder::start(const Packet& packet, int /*lowres*/) {
  const ByteSpan bytes(packet.data, packet.size);
  if (!parse_unit(bytes, units_[0])) return std::nullopt;
  const UnitHeader& header = units_[0].header;
  if (header.shape.full_chroma && header.depth != 10) return std::nullopt;
  unit_count_ = header.is_field ? 2 : 1;
  if (header.is_field) {
    const ByteSpan rest = bytes.subspan(std::min(header.unit_bytes(), bytes.size()));
    if (!parse_unit(rest, units_[1]) || !is_other_field(header, units_[1].header))
      units_[1] = {header, std::vector<ByteSpan>(shape().rows()), false};
    units_[1].header.first_line = 1 - header.first_line;
  }
  if (!tables_ || !tables_->suits(header)) tables_.emplace(header);
  states_.assign(static_cast<std::size_t>(shape().rows()) * unit_count_, RowState::Coded);

  const FieldOrder coded_order =
      header.first_line == 0 ? FieldOrder::TopFirst : FieldOrder::BottomFirst;
  const Layout layout{
      .width = shape().width,
      .height = shape().height * unit_count_,
      .depth = header.depth,
      .chroma_shift_x = shape().full_chroma ? 0 : 1,
      .fields = header.is_field && fields_ == FieldOrder::Progressive ? coded_order : fields_};
  padded_ = layout;
  padded_.width = shape().columns() * kMacroblock;
  padded_.height = shape().rows() * kMacroblock * unit_count_;
  const bool is_intact = units_[0].is_intact && units_[unit_count_ - 1].is_intact;
  return Header{layout, is_intact, is_intact};
}

Planes Decoder::planes_of(const Planes& frame, int unit, int row) const {
  Planes planes = frame;
  for (Plane& plane : planes)
    plane = {plane.row(row * kMacroblock * unit_count_ + units_[unit].header.first_line),
             plane.stride_bytes * unit_count_};
  return planes;
}

void Decoder::decode_unit_row(const Planes& frame, int unit, int row) {
  RowState& state = states_[row * unit_count_ + unit];
  if (state != RowState::Coded) return;
  const ByteSpan bytes = units_[unit].rows[row];
  const bool is_sound =
      !bytes.empty() && decode_row(*tables_, shape(), bytes, planes_of(frame, unit, row));
  state = is_sound ? RowState::Decoded : RowState::Damaged;
}

Planes Decoder::decode_rows(int first, int step, int last, bool read_once) {
  const int lines = kMacroblock * unit_count_;
  // A band that is exactly one row of macroblocks need never leave the cache.
  const bool is_one_row = read_once && step == unit_count_;
  Layout layout = padded_;
  if (is_one_row) layout.height = lines;
  Picture& picture = is_one_row ? band_ : whole_;
  make_room(picture, layout);
  // Rows keep their numbers in the frame.
  Planes planes = picture.planes;
  for (Plane& plane : planes) plane.data = plane.row(is_one_row ? -(first / lines * lines) : 0);

  const int last_row = std::min((is_one_row ? first : last) / lines, shape().rows() - 1);
  for (int row = first / lines; first <= last && row <= last_row; ++row) {
    for (int unit = 0; unit < unit_count_; ++unit) {
      if (step == unit_count_ && first % unit_count_ != units_[unit].header.first_line) continue;
      decode_unit_row(planes, unit, row);
      RowState& state = states_[row * unit_count_ + unit];
      if (is_one_row && state == RowState::Decoded) state = RowState::Coded;
    }
  }
  return planes;
}

// Damaged rows become a blend of the sound lines above and below them. No other frame is used, so
// frames can still be decoded in any order.
void Decoder::conceal_rows(int unit, int first, int end) {
  const Picture field{padded_, planes_of(whole_.planes, unit, 0)};
  const int top = first * kMacroblock - 1;
  const int bottom = end * kMacroblock;
  for (int plane = 0; plane < kPlanes; ++plane) {
    const int blank = (padded_.max_code() + 1) / (plane == 0 ? 16 : 2);
    for (int x = 0; x < padded_.plane_width(plane); ++x) {
      const bool has_below = end < shape().rows();
      const double upper = top >= 0    ? field.sample(plane, x, top)
                           : has_below ? field.sample(plane, x, bottom)
                                       : blank;
      const double lower = has_below ? field.sample(plane, x, bottom) : upper;
      for (int y = top + 1; y < bottom; ++y)
        field.set_sample(plane, x, y, upper + (lower - upper) * (y - top) / (bottom - top));
    }
  }
}

Picture Decoder::decode_picture() {
  decode_rows(0, 1, padded_.height - 1, false);
  for (int unit = 0; unit < unit_count_; ++unit) {
    for (int first = 0, end = 0; first < shape().rows(); first = ++end) {
      while (end < shape().rows() && states_[end * unit_count_ + unit] == RowState::Damaged) ++end;
      if (end > first) conceal_rows(unit, first, end);
    }
  }
  return whole_;
}

SliceDamage Decoder::damage() const {
  return {static_cast<int>(std::ranges::count(states_, RowState::Damaged)),
          static_cast<int>(states_.size())};
}

}  // namespace rushes::dnx
