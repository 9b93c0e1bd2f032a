#include "host/codec/prores/decoder.h"

#include <algorithm>

namespace rushes::prores {
namespace {

void make_room(Picture& picture, const Layout& layout) {
  if (!picture.owner || picture.layout != layout) picture = allocate_picture(layout);
}

}  // namespace

void Decoder::start(const ParsedFrame& frame, const Packet& packet, int lowres) {
  frame_ = &frame;
  bytes_ = packet.data;
  how_.emplace(frame.header, lowres);
  damaged_.assign(frame.slices.size(), 0);
  in_whole_.assign(how_->padded.height / (2 * how_->block_size), false);
  band_top_ = -1;
}

int Decoder::rows_in(int picture) const {
  return divide_up(frame_->header.rows_in(picture), kMacroblock);
}

void Decoder::decode_into(const Planes& planes, int first, int step, int last,
                          std::vector<bool>& done) {
  const int pictures = frame_->header.pictures();
  const int height = 2 * how_->block_size * pictures;
  for (int picture = 0; picture < pictures && first <= last; ++picture) {
    if (step == pictures && first % pictures != frame_->header.first_row(picture)) continue;
    const std::size_t count = frame_->slices_per_row[picture];
    for (int row = first / height; row <= std::min(last / height, rows_in(picture) - 1); ++row) {
      if (done[row * pictures + picture]) continue;
      done[row * pictures + picture] = true;
      const std::size_t slice = frame_->first_slice[picture] + row * count;
      decode_slices(*how_, bytes_, {&frame_->slices[slice], count}, scratch_, planes,
                    &damaged_[slice]);
    }
  }
}

const Planes& Decoder::decode_rows(int first, int step, int last) {
  make_room(whole_, how_->padded);
  decode_into(whole_.planes, first, step, last, in_whole_);
  return whole_.planes;
}

Planes Decoder::decode_band(int first, int step) {
  Layout layout = how_->padded;
  layout.height = kMacroblock * how_->row_step;
  make_room(band_, layout);
  const int top = first - first % layout.height;
  if (top != band_top_) in_band_.assign(in_whole_.size(), false);
  band_top_ = top;

  // Rows keep their numbers in the frame.
  Planes planes = band_.planes;
  for (Plane& plane : planes) plane.data = plane.row(-top);
  decode_into(planes, first, step, top + layout.height - 1, in_band_);
  return planes;
}

const Picture& Decoder::decode_all() {
  decode_rows(0, 1, how_->padded.height - 1);
  for (int picture = 0; picture < frame_->header.pictures(); ++picture) {
    const int per_row = frame_->slices_per_row[picture];
    const int first = frame_->first_slice[picture];
    for (int i = first; i < first + per_row * rows_in(picture); ++i) {
      if (damaged_[i] == 0) continue;
      conceal_slice(*how_, whole_.planes, frame_->slices[i].place, damaged_.data(), i, per_row,
                    rows_in(picture), 0, 1);
    }
  }
  return whole_;
}

int Decoder::damaged_slices() const { return static_cast<int>(std::ranges::count(damaged_, 1)); }

}  // namespace rushes::prores
