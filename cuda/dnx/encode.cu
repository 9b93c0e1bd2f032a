// A unit is transformed once, then sized exactly at a few quantisers. Its macroblocks share the two
// that lie either side of the budget, and each block then writes itself straight to its place. The
// host is not asked anything on the way.

#include "cuda/dct/blocks.cuh"
#include "cuda/dnx/kernels.h"

namespace rushes::cuda {
namespace {

using namespace dnx;

// In most of these kernels, a thread has a block.
constexpr int kThreads = 128;
constexpr int kPlacingThreads = 256;

RUSHES_PIXEL int own_block() { return static_cast<int>(blockIdx.x * kThreads + threadIdx.x); }

__global__ void __launch_bounds__(kThreads)
    dnx_transform_kernel(const __grid_constant__ DnxUnitJob job) {
  const int block = own_block();
  if (block >= job.blocks()) return;
  const int row = block / job.shape.blocks_per_row();
  const BlockPlace place = job.shape.place_of(block % job.shape.blocks_per_row());
  const bool is_visible = job.shape.is_visible(row, block % job.shape.blocks_per_row());
  float values[kBlockValues];
  transform_block(job.source[place.plane], place.x, row * kMacroblock + place.y,
                  job.shape.plane_width(place.plane) - 1, job.shape.height - 1,
                  1 << (kEncoderDepth - 1), values);
  const auto store = [&](int frequency, int value) {
    job.coefficients[static_cast<std::size_t>(job.coding_order[frequency]) * job.blocks() + block] =
        static_cast<std::int16_t>(is_visible ? value : 0);
  };
  const int kind = place.plane == 0 ? 0 : 1;
  const int dc = __float2int_rn(values[0] * job.gains[kind][0]);
  store(0, min(dc, job.largest_dc));
  int peak = 0;
#pragma unroll
  for (int i = 1; i < kBlockValues; ++i) {
    const int held = __float2int_rn(values[i] * job.gains[kind][i]);
    const int magnitude = abs(held) + job.lifts[kind][i];
    store(i, held < 0 ? -magnitude : magnitude);
    peak = max(peak, magnitude << (job.coding_order[i] < kFirstDetail ? 0 : kDetailShift));
  }
  if (wants_dither(job.dither, dc, peak)) store(kDitherFrequency, job.dither);
}

RUSHES_PIXEL bool is_flattened(const DnxUnitJob& job) { return job.totals[0] > job.budget_bits; }

// The bisection so far. Every thread works it out afresh from the totals.
struct QuantiserSearch {
  int fine = -1;  // too large
  int coarse = kQuantisers - 1;
  int fine_pass = -1;
  int coarse_pass;  // -1 until it has been sized

  RUSHES_PIXEL QuantiserSearch(const DnxUnitJob& job, int passes_done)
      : coarse_pass(is_flattened(job) ? -1 : 0) {
    for (int pass = 1; pass < passes_done && !is_done(); ++pass) {
      const int tried = next();
      if (job.totals[pass] > job.budget_bits && tried < coarse) {
        fine = tried;
        fine_pass = pass;
      } else {
        coarse = tried;
        coarse_pass = pass;
      }
    }
  }

  RUSHES_PIXEL bool is_done() const { return coarse - fine == 1 && coarse_pass >= 0; }
  RUSHES_PIXEL int next() const { return (fine + coarse + 1) / 2; }
};

// Calls take(codeword) with each part of a block, as one pass codes it.
template <class Take>
RUSHES_PIXEL void code_block(const DnxUnitJob& job, int pass, int block, Take take) {
  const Quantiser& quantiser =
      job.quantisers[pass == 0 ? kQuantisers - 1 : QuantiserSearch(job, pass).next()];
  const CodeTables& codes = *job.codes;
  const UnitShape& shape = job.shape;
  if (block % shape.blocks_per_macroblock() == 0)
    take(macroblock_header(quantiser.qscale, shape.full_chroma));

  const int row = block / shape.blocks_per_row();
  const std::int16_t* row_dc = job.coefficients + row * shape.blocks_per_row();
  const bool flattens = pass > 0 && is_flattened(job);
  const int difference = dc_difference(shape, row, block % shape.blocks_per_row(), [&](int other) {
    return flattens ? flattened_dc(shape, row, other, [row_dc](int each) { return row_dc[each]; })
                    : row_dc[other];
  });
  take(codes.dc_codeword(difference, 32 - __clz(abs(difference))));

  int run = 0;
  for (int position = 1; position < kBlockValues && quantiser.threshold < kOverEveryCoefficient;
       ++position, ++run) {
    const int value = job.coefficients[static_cast<std::size_t>(position) * job.blocks() + block];
    if (abs(value) < quantiser.threshold) continue;
    const int magnitude = max(static_cast<int>(fmaf(static_cast<float>(abs(value)),
                                                    quantiser.inverse_step, Quantiser::kBias)),
                              1);
    take(codes.ac_codeword(value < 0 ? -magnitude : magnitude, run));
    run = -1;
  }
  take(codes.end_of_block());
}

struct DnxSizeJob {
  DnxUnitJob job;
  int pass;
};

__global__ void __launch_bounds__(kThreads)
    dnx_size_kernel(const __grid_constant__ DnxSizeJob sizing) {
  const DnxUnitJob& job = sizing.job;
  if (sizing.pass > 0 && QuantiserSearch(job, sizing.pass).is_done()) return;
  const int block = own_block();
  unsigned bits = 0;
  if (block < job.blocks()) {
    code_block(job, sizing.pass, block, [&](Codeword code) { bits += code.length; });
    job.block_bits[static_cast<std::size_t>(sizing.pass) * job.blocks() + block] =
        static_cast<std::uint16_t>(bits);
    atomicAdd(job.macroblock_bits + sizing.pass * job.macroblocks() +
                  block / job.shape.blocks_per_macroblock(),
              bits);
  }
  bits = warp_sum(bits);
  if (threadIdx.x % kWarp == 0)
    atomicAdd(job.totals + sizing.pass, static_cast<unsigned long long>(bits));
}

RUSHES_PIXEL int bits_of(const DnxUnitJob& job, int pass, int macroblock) {
  return static_cast<int>(job.macroblock_bits[pass * job.macroblocks() + macroblock]);
}

// Gives the finer quantiser to macroblocks in a scattered order, for as long as the unit still
// fits. Every thread of the block must call it.
RUSHES_PIXEL void choose_passes(const DnxUnitJob& job) {
  __shared__ long long sums[kPlacingThreads];
  const QuantiserSearch search(job, kDnxSizingPasses);
  const int fine_pass = search.fine_pass >= 0 ? search.fine_pass : search.coarse_pass;
  const auto macroblock_at = [&](int turn) {
    return static_cast<int>(static_cast<long long>(turn) * job.scattering_step % job.macroblocks());
  };
  // A finer macroblock that happens to be smaller is not counted, so the sums only rise.
  const auto cost = [&](int macroblock) {
    return max(bits_of(job, fine_pass, macroblock) - bits_of(job, search.coarse_pass, macroblock),
               0);
  };

  const int each = divide_up(job.macroblocks(), kPlacingThreads);
  const int first = static_cast<int>(threadIdx.x) * each;
  const int end = min(first + each, job.macroblocks());
  long long own = 0;
  for (int turn = first; turn < end; ++turn) own += cost(macroblock_at(turn));
  sums[threadIdx.x] = own;
  __syncthreads();
  auto total = static_cast<long long>(job.totals[search.coarse_pass]);
  for (unsigned i = 0; i < threadIdx.x; ++i) total += sums[i];
  for (int turn = first; turn < end; ++turn) {
    total += cost(macroblock_at(turn));
    job.passes[macroblock_at(turn)] =
        static_cast<std::uint8_t>(total <= job.budget_bits ? fine_pass : search.coarse_pass);
  }
  __syncthreads();
}

// One block of threads settles each macroblock's quantiser and place, and writes all but the rows.
__global__ void __launch_bounds__(kPlacingThreads, 1)
    dnx_place_kernel(const __grid_constant__ DnxUnitJob job) {
  choose_passes(job);
  const int thread = static_cast<int>(threadIdx.x);
  for (int row = thread; row < job.shape.rows(); row += kPlacingThreads) {
    unsigned bits = 0;
    for (int at = row * job.shape.columns(); at < (row + 1) * job.shape.columns(); ++at) {
      job.macroblock_offsets[at] = bits;
      bits += bits_of(job, job.passes[at], at);
    }
    job.row_offsets[row] = round_up<unsigned>(bits, kRowAlignmentBits) / 8;
  }
  for (int i = thread; i < kRowTableOffset; i += kPlacingThreads) job.output[i] = job.header[i];
  __syncthreads();
  if (thread != 0) return;
  unsigned offset = 0;
  for (int row = 0; row < job.shape.rows(); ++row) {
    const unsigned size = job.row_offsets[row];
    job.row_offsets[row] = offset;
    write_big_endian(job.output + kRowTableOffset + 4 * row, 4, offset);
    offset += size;
  }
  write_big_endian(job.output + job.unit_bytes - 4, 4, kEndMarker);
}

__global__ void __launch_bounds__(kThreads)
    dnx_write_kernel(const __grid_constant__ DnxUnitJob job) {
  const int block = own_block();
  if (block >= job.blocks()) return;
  const int macroblock = block / job.shape.blocks_per_macroblock();
  const int pass = job.passes[macroblock];
  unsigned start = job.macroblock_offsets[macroblock];
  for (int earlier = macroblock * job.shape.blocks_per_macroblock(); earlier < block; ++earlier)
    start += job.block_bits[static_cast<std::size_t>(pass) * job.blocks() + earlier];

  // A block shares its first and last words with its neighbours, so all are merged atomically.
  unsigned* word = reinterpret_cast<unsigned*>(job.output + job.header_bytes +
                                               job.row_offsets[macroblock / job.shape.columns()]) +
                   start / 32;
  Codeword held{0, static_cast<int>(start % 32)};
  const auto flush = [&] {
    while (held.length >= 32) {
      held.length -= 32;
      atomicOr(word++, __byte_perm(static_cast<unsigned>(held.bits >> held.length), 0, 0x0123));
    }
  };
  code_block(job, pass, block, [&](Codeword code) {
    held = held.then(code);
    flush();
  });
  if (held.length > 0) held = held.then({0, 32 - held.length});
  flush();
}

}  // namespace

void encode_dnx_unit(const DnxUnitJob& job, cudaStream_t stream) {
  const int groups = divide_up(job.blocks(), kThreads);
  launch(dnx_transform_kernel, groups, kThreads, stream, job);
  for (int pass = 0; pass < kDnxSizingPasses; ++pass)
    launch(dnx_size_kernel, groups, kThreads, stream, DnxSizeJob{job, pass});
  launch(dnx_place_kernel, 1, kPlacingThreads, stream, job);
  launch(dnx_write_kernel, groups, kThreads, stream, job);
}

}  // namespace rushes::cuda
