#include "tests/reference/h264/decoder.h"

namespace rushes::h264::reference {

Layout layout_of(const SequenceSet& sequence) {
  return {.width = sequence.width,
          .height = sequence.height,
          .depth = sequence.shape.depth,
          .chroma_shift_x = 1,
          .chroma_shift_y = sequence.shape.is_422 ? 0 : 1};
}

Frame::Frame(const SequenceSet& sequence)
    : shape(sequence.shape), macroblocks(shape.macroblocks()), layout_(layout_of(sequence)) {
  for (int plane = 0; plane < kPlanes; ++plane)
    planes_[plane].resize(macroblocks.size() * width_of(plane) * height_of(plane));
}

const Macroblock* Frame::neighbour(int address, int x, int y, int width, int height) const {
  const int across = x < 0 ? -1 : x / width;
  const int column = address % shape.columns + across;
  const int other = address + across - (y < 0 ? shape.columns : 0);
  if (y >= height || column < 0 || column >= shape.columns || other < 0 || other > address)
    return nullptr;
  return macroblocks[other].slice == macroblocks[address].slice ? &macroblocks[other] : nullptr;
}

int& Frame::sample(int plane, int address, int x, int y) {
  const int row = address / shape.columns * height_of(plane) + y;
  return planes_[plane].at((row * shape.columns + address % shape.columns) * width_of(plane) + x);
}

int Frame::chroma_qp(int qp, const Slice& slice, int plane) const {
  const int offset = shape.qp_offset();
  const int index =
      std::clamp(qp - offset + slice.picture->chroma_qp_offsets[plane - 1], -offset, 51);
  return (index < 30 ? index : kChromaQps[index]) + offset;
}

Picture Frame::cropped() {
  Picture picture = allocate_picture(layout_);
  for (int plane = 0; plane < kPlanes; ++plane) {
    for (int y = 0; y < layout_.plane_height(plane); ++y) {
      for (int x = 0; x < layout_.plane_width(plane); ++x)
        picture.set_sample(plane, x, y, sample(plane, 0, x, y));
    }
  }
  return picture;
}

// Clause 7.3.4.
Picture decode_frame(const std::vector<Slice>& slices, Coverage* coverage) {
  Frame frame(*slices.front().picture->sequence);
  for (const Slice& slice : slices) {
    StreamEntropy entropy(slice);
    entropy.coverage = coverage;
    entropy.note("disable_deblocking_filter_idc", static_cast<int>(slice.deblocking));
    const bool is_cabac = slice.picture->is_cabac;
    if (is_cabac) {
      entropy.initialise_contexts(slice.qp - frame.shape.qp_offset());
      entropy.initialise_engine();
    }
    for (int address = slice.first; address < slice.end; ++address) {
      read_macroblock(frame, slice, address, entropy);
      const bool has_more = is_cabac ? !entropy.terminate() : entropy.has_more_data();
      expect(has_more == (address + 1 < slice.end), "a slice that ends in the wrong place");
    }
  }
  deblock_frame(frame);
  return frame.cropped();
}

}  // namespace rushes::h264::reference
