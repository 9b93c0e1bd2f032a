// Three kernels: a thread reads each component's bit stream, a thread transforms each block, and a
// warp paints over each damaged slice.

#include "cuda/colour/real.cuh"
#include "cuda/colour/samples.cuh"
#include "cuda/prores/kernels.h"

namespace rushes::cuda {
namespace {

using namespace prores;

using namespace single;
#include "host/codec/dct/dct-inl.h"

// There are few streams, so small blocks spread them over more multiprocessors.
constexpr int kReadersPerBlock = 32;

class BitReader {
 public:
  RUSHES_PIXEL BitReader(const std::uint8_t* frame, unsigned offset)
      : next_(reinterpret_cast<const unsigned*>(frame) + offset / 4) {
    refill();
    skip(static_cast<int>(offset % 4 * 8));
    position_ = 0;
  }

  RUSHES_PIXEL int position() const { return position_; }

  // -1 for a codeword that is too long.
  RUSHES_PIXEL int read(Codebook book) {
    const auto top = static_cast<unsigned>(held_ >> 32U);
    const int zeros = __clz(top);
    const int length = book.length(zeros);
    if (length > kLongestCodeword) return -1;
    skip(length);
    return static_cast<int>(top >> (32 - length)) + book.bias(zeros);
  }

  RUSHES_PIXEL bool read_bit() {
    const bool set = held_ >> 63U != 0;
    skip(1);
    return set;
  }

 private:
  RUSHES_PIXEL void refill() {
    held_ |= static_cast<std::uint64_t>(__byte_perm(*next_++, 0, 0x0123)) << (32 - count_);
    count_ += 32;
  }

  RUSHES_PIXEL void skip(int bits) {
    held_ <<= bits;
    count_ -= bits;
    position_ += bits;
    if (count_ < 32) refill();
  }

  const unsigned* next_;
  std::uint64_t held_ = 0;
  int count_ = 0;
  int position_ = 0;
};

RUSHES_PIXEL bool read_dc(BitReader& reader, int end, std::int16_t* levels, int blocks) {
  int level = 0;
  int previous = kFirstDcSymbol;
  bool fell = false;
  for (int block = 0; block < blocks; ++block) {
    const int symbol = reader.read(block == 0 ? kFirstDcBook : dc_book(previous));
    const int difference = fell ? -unfolded(symbol) : unfolded(symbol);
    level += difference;
    if (symbol < 0 || reader.position() > end || abs(level) > INT16_MAX) return false;
    levels[block] = static_cast<std::int16_t>(level);
    if (block > 0) {
      previous = symbol;
      fell = difference < 0;
    }
  }
  return true;
}

// Returns false if the component is damaged.
RUSHES_PIXEL bool read_component(const DecodeJob& job, unsigned offset, int size,
                                 std::int16_t* levels, int blocks) {
  if (size == 0) return true;
  const int ones = end_of_ones(job.bytes + offset, size);
  BitReader reader(job.bytes, offset);
  if (ones < 0 || !read_dc(reader, 8 * size, levels, blocks)) return false;

  int position = blocks - 1;
  int run = kFirstRun;
  int magnitude = kFirstMagnitude;
  while (reader.position() < ones) {
    run = reader.read(run_book(run));
    position += run + 1;
    if (run < 0 || position >= blocks * kBlockValues) return false;
    if (position >= blocks * job.grid.values) break;
    magnitude = reader.read(level_book(magnitude)) + 1;
    if (magnitude <= 0 || magnitude > INT16_MAX) return false;
    levels[position] = static_cast<std::int16_t>(reader.read_bit() ? -magnitude : magnitude);
  }
  return reader.position() <= 8 * size;
}

// A warp's streams are of one plane, and so of much the same length.
__global__ void __launch_bounds__(kReadersPerBlock)
    read_levels_kernel(const __grid_constant__ DecodeJob job) {
  const int index = static_cast<int>(blockIdx.x * kReadersPerBlock + threadIdx.x);
  const int plane = static_cast<int>(blockIdx.y);
  if (index >= job.slice_count) return;
  const Slice& slice = job.slices[index];
  const unsigned offset =
      slice.offset + (plane > 0 ? slice.sizes[0] : 0) + (plane > 1 ? slice.sizes[1] : 0);
  if (slice.qscale == 0 || !read_component(job, offset, slice.sizes[plane],
                                           job.levels + job.grid.start_of(slice.place, plane),
                                           job.grid.blocks_in(slice.place, plane))) {
    job.damaged[index] = 1;
  }
}

// A block is a slice, a warp a plane, and a thread an 8x8 block.
template <int kSize>
__global__ void __launch_bounds__(kWarp* kPlanes)
    reconstruct_kernel(const __grid_constant__ DecodeJob job) {
  const Reconstruction& how = job.how;
  const SlicePlace place = job.slices[blockIdx.x].place;
  const int plane = static_cast<int>(threadIdx.y);
  const int block = static_cast<int>(threadIdx.x);
  const int blocks = job.grid.blocks_in(place, plane);
  if (block >= blocks) return;

  const float qscale = job.slices[blockIdx.x].qscale;
  std::int16_t* levels = job.levels + job.grid.start_of(place, plane) + block;
  float values[kSize * kSize];
#pragma unroll
  for (int i = 0; i < kSize * kSize; ++i) {
    const int frequency = i / kSize * 8 + i % kSize;
    values[i] = static_cast<float>(levels[how.order[frequency] * blocks]) * qscale *
                how.gains[plane == 0 ? 0 : 1][frequency];
  }
#pragma unroll
  for (int i = 0; i < kSize * kSize; ++i) levels[i * blocks] = 0;
  values[0] += how.middle;
#pragma unroll
  for (int u = 0; u < kSize; ++u) idct<kSize, kSize>(values + u);

  const BlockPlace at = place_of(pattern_of(plane, how.full_chroma), place.macroblock_x, block);
#pragma unroll
  for (int y = 0; y < kSize; ++y) {
    idct<kSize, 1>(values + y * kSize);
    float row[kSize];
#pragma unroll
    for (int x = 0; x < kSize; ++x)
      row[x] = fminf(fmaxf(values[y * kSize + x], how.lowest), how.highest);
    const int picture_y = (place.macroblock_y * 2 + at.y) * kSize + y;
    store_run<std::uint16_t>(job.output[plane], 16, at.x * kSize,
                             picture_y * how.row_step + place.first_row, row);
  }
}

__global__ void __launch_bounds__(kWarp) conceal_kernel(const __grid_constant__ DecodeJob job) {
  const int index = static_cast<int>(blockIdx.x);
  if (job.damaged[index] == 0) return;
  if (threadIdx.x == 0) atomicAdd(job.damaged_count, 1U);
  const bool second = index >= job.second_picture;
  const int per_row = job.slices_per_row[second ? 1 : 0];
  const int rows = (second ? job.slice_count - job.second_picture : job.second_picture) / per_row;
  conceal_slice(job.how, job.output, job.slices[index].place, job.damaged, index, per_row, rows,
                static_cast<int>(threadIdx.x), kWarp);
}

}  // namespace

void decode_prores(const DecodeJob& job, cudaStream_t stream) {
  launch(read_levels_kernel, dim3(divide_up(job.slice_count, kReadersPerBlock), kPlanes),
         kReadersPerBlock, stream, job);
  const int size = job.how.block_size;
  launch(size == 8   ? reconstruct_kernel<8>
         : size == 4 ? reconstruct_kernel<4>
                     : reconstruct_kernel<2>,
         job.slice_count, dim3(kWarp, kPlanes), stream, job);
  launch(conceal_kernel, job.slice_count, kWarp, stream, job);
}

}  // namespace rushes::cuda
