#include "host/codec/prores/format/decoding.h"

namespace rushes::prores {

Reconstruction::Reconstruction(const FrameHeader& header, int lowres)
    : block_size(8 / lowres),
      row_step(header.pictures()),
      full_chroma(header.full_chroma),
      order(coding_order(row_step == 2)),
      middle(full_chroma ? 2048 : 512),
      lowest(4),
      highest(2 * middle - 5),
      padded(header.layout()) {
  for (const int kind : {0, 1}) {
    for (int i = 0; i < kBlockValues; ++i) {
      gains[kind][i] = dct_scale(i) * static_cast<float>(header.weights[kind][i]) * middle / 2048;
    }
  }
  padded.width = round_up(header.width, kMacroblock) / lowres;
  padded.height = round_up(header.height, kMacroblock * row_step) / lowres;
}

}  // namespace rushes::prores
