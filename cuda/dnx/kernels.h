#pragma once

#include "cuda/runtime.h"
#include "host/codec/dnx/format/encoding.h"

// The DNx encoder's kernels. Every pointer is to device memory.
namespace rushes::cuda {

// The first pass sizes a unit with no AC, to see whether its DC fits. The next five bisect the
// quantisers, and the last sizes the coarsest again if the DC had to be flattened.
constexpr int kDnxSizingPasses = 7;

// One coding unit's work. Macroblocks and blocks are numbered through the whole unit.
struct DnxUnitJob {
  Planes source;  // of the frame or field
  dnx::UnitShape shape;
  std::array<std::uint8_t, dnx::kBlockValues> coding_order;
  std::array<std::array<float, dnx::kBlockValues>, 2> gains;
  std::array<std::array<std::int16_t, dnx::kBlockValues>, 2> lifts;
  std::array<dnx::Quantiser, dnx::kQuantisers> quantisers;
  std::array<std::uint8_t, dnx::kRowTableOffset> header;
  unsigned header_bytes;
  unsigned unit_bytes;
  int largest_dc;
  int dither;
  // It allows for the most padding that the rows could need.
  unsigned budget_bits;
  // Macroblocks take the finer quantiser in the order of this step through them.
  int scattering_step;

  const dnx::CodeTables* codes;
  std::int16_t* coefficients;    // by position in the coding order, then by block
  std::uint16_t* block_bits;     // by pass, then by block
  unsigned* macroblock_bits;     // by pass, then by macroblock; zero before
  unsigned long long* totals;    // by pass; zero before
  std::uint8_t* passes;          // for each macroblock, the one whose quantiser it takes
  unsigned* macroblock_offsets;  // in bits, from the start of its row
  unsigned* row_offsets;         // in bytes, from the end of the header
  std::uint8_t* output;          // zero before

  constexpr int macroblocks() const { return shape.rows() * shape.columns(); }
  constexpr int blocks() const { return shape.rows() * shape.blocks_per_row(); }
};

void encode_dnx_unit(const DnxUnitJob& job, cudaStream_t stream);

}  // namespace rushes::cuda
