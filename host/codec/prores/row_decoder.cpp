#include "host/codec/prores/row_decoder.h"

#include <algorithm>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "host/codec/prores/row_decoder.cpp"
#include <hwy/foreach_target.h>
// The rest is compiled once for each target.
#include "host/codec/prores/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace rushes::prores::HWY_NAMESPACE {

HWY_INLINE Real load_level(const std::uint16_t* from) {
  const Signed stored = load_widened(from);
  return hn::ConvertTo(kReal, hn::ShiftRight<1>(stored)) ^
         hn::BitCast(kReal, hn::ShiftLeft<31>(stored));
}

template <int kSize>
void reconstruct(const Reconstruction& how, const Slice& slice, int plane,
                 const std::uint16_t* HWY_RESTRICT levels, const Plane& out) {
  const BlockPattern pattern = pattern_of(plane, how.full_chroma);
  const int blocks = slice.place.macroblocks * blocks_per_macroblock(pattern);
  const std::ptrdiff_t stride = out.stride_bytes / 2 * how.row_step;
  auto* top = out.row<std::uint16_t>(slice.place.macroblock_y * 2 * kSize * how.row_step +
                                     slice.place.first_row);
  HWY_ALIGN float gains[kBlockValues];
  for (int i = 0; i < kBlockValues; i += kLanes) {
    hn::Store(hn::LoadU(kReal, &how.gains[plane == 0 ? 0 : 1][i]) * splat(slice.qscale), kReal,
              gains + i);
  }

  for (int first = 0; first < blocks; first += kLanes) {
    Real block[kSize * kSize];
    for (int u = 0; u < kSize; ++u) {
      Real column[kSize];
      RUSHES_UNROLL
      for (int v = 0; v < kSize; ++v) {
        column[v] =
            load_level(levels + how.order[8 * v + u] * blocks + first) * splat(gains[8 * v + u]);
      }
      idct<kSize, 1>(column);
      RUSHES_UNROLL
      for (int y = 0; y < kSize; ++y) block[y * kSize + u] = column[y];
    }

    HWY_ALIGN std::uint32_t packed[kSize][kLanes * kSize / 2];
    for (int y = 0; y < kSize; ++y) {
      Real row[kSize];
      RUSHES_UNROLL
      for (int u = 0; u < kSize; ++u) row[u] = block[y * kSize + u];
      row[0] = row[0] + splat(how.middle);
      idct<kSize, 1>(row);
      pack_rows<kSize>(row, splat(how.lowest), splat(how.highest), packed[y]);
    }

    std::ptrdiff_t offsets[kLanes];
    place_blocks(pattern, slice.place.macroblock_x, first, blocks, kSize, stride, offsets);
    for (int lane = 0; lane < std::min(kLanes, blocks); ++lane) {
      RUSHES_UNROLL
      for (int y = 0; y < kSize; ++y)
        std::memcpy(top + offsets[lane] + y * stride, &packed[y][lane * kSize / 2], 2 * kSize);
    }
  }
}

void decode_slices_simd(const Reconstruction& how, const std::uint8_t* bytes,
                        std::span<const Slice> slices, RowScratch& scratch, const Planes& planes,
                        std::uint8_t* damaged) {
  const int values = how.block_size * how.block_size;
  const auto blocks_in = [&](const Slice& slice, int plane) {
    return slice.place.macroblocks * blocks_per_macroblock(pattern_of(plane, how.full_chroma));
  };
  const std::size_t max_in_slice = kPlanes * (blocks_in(slices[0], 0) * values + kLevelGap);
  scratch.levels.resize(
      std::max(scratch.levels.size(), slices.size() * max_in_slice + kLevelOverrun));

  scratch.components.clear();
  std::uint16_t* levels = scratch.levels.data();
  for (std::size_t i = 0; i < slices.size(); ++i) {
    std::size_t offset = slices[i].offset;
    damaged[i] = slices[i].qscale == 0 ? 1 : 0;
    for (int plane = 0; plane < kPlanes; ++plane) {
      const int size = slices[i].sizes[plane];
      // A grey picture may have no chroma at all.
      if (size > 0)
        scratch.components.push_back(
            {offset, size, blocks_in(slices[i], plane), levels, damaged + i});
      offset += size;
      levels += blocks_in(slices[i], plane) * values + kLevelGap;
    }
  }
  decode_levels(bytes, scratch.components, values, HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2);

  const auto transform = how.block_size == 8   ? reconstruct<8>
                         : how.block_size == 4 ? reconstruct<4>
                                               : reconstruct<2>;
  levels = scratch.levels.data();
  for (const Slice& slice : slices) {
    for (int plane = 0; plane < kPlanes; ++plane) {
      transform(how, slice, plane, levels, planes[plane]);
      levels = std::fill_n(levels, blocks_in(slice, plane) * values + kLevelGap, 0);
    }
  }
}

}  // namespace rushes::prores::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace rushes::prores {

HWY_EXPORT(decode_slices_simd);

void decode_slices(const Reconstruction& how, const std::uint8_t* bytes,
                   std::span<const Slice> slices, RowScratch& scratch, const Planes& planes,
                   std::uint8_t* damaged) {
  HWY_DYNAMIC_DISPATCH(decode_slices_simd)(how, bytes, slices, scratch, planes, damaged);
}

}  // namespace rushes::prores
#endif
