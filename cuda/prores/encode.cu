// The frame is transformed once, then sized exactly at a few qscales. Since the GPU sees all slices
// at once it needs no feedback: it bisects the table of qscales, and each slice then writes itself
// straight to its final place. The host is not asked anything on the way.

#include "cuda/prores/symbols.cuh"

namespace rushes::cuda {
namespace {

using namespace prores;

constexpr int kPlacingThreads = 256;

// In most of these kernels a block is a slice, and a warp is a plane.
__global__ void __launch_bounds__(kWarp* kPlanes)
    transform_kernel(const __grid_constant__ EncodeJob job) {
  const SlicePlace place = job.slices[blockIdx.x];
  const int plane = static_cast<int>(threadIdx.y);
  const int block = static_cast<int>(threadIdx.x);
  const int blocks = job.grid.blocks_in(place, plane);
  if (block >= blocks) return;

  const BlockPlace at =
      place_of(pattern_of(plane, job.grid.full_chroma), place.macroblock_x, block);
  const int step = job.grid.pictures;
  const Plane& source = job.source[plane];
  float values[kBlockValues];
  transform_block({source.row(place.first_row), source.stride_bytes * step}, at.x * 8,
                  (place.macroblock_y * 2 + at.y) * 8, job.layout.plane_width(plane) - 1,
                  (job.layout.height - 1 - place.first_row) / step, 1 << (kEncoderDepth - 1),
                  values);

  std::int16_t* out = job.coefficients + job.grid.start_of(place, plane) + block;
#pragma unroll
  for (int i = 0; i < kBlockValues; ++i) {
    out[job.order[i] * blocks] = static_cast<std::int16_t>(
        min(__float2int_rn(values[i] * job.gains[plane == 0 ? 0 : 1][i]), INT16_MAX));
  }
}

RUSHES_PIXEL bool fits_qscale(const EncodeJob& job, SlicePlace place, int qscale) {
  const auto step = static_cast<float>(qscale * kCoefficientUnit);
  const int block = static_cast<int>(threadIdx.x);
  const float allowed = job.detection.mean_square *
                        static_cast<float>(kBlockValues * (job.grid.blocks_in(place, 0) +
                                                           2 * job.grid.blocks_in(place, 1)));
  float squares = 0;
  float squares_of_levels = 0;
  float levels = 0;
  for (int plane = 0; plane < kPlanes; ++plane) {
    const int blocks = job.grid.blocks_in(place, plane);
    const std::int16_t* values = job.coefficients + job.grid.start_of(place, plane);
    for (int position = 0; position < kBlockValues; ++position) {
      const float value = block < blocks ? values[position * blocks + block] : 0;
      const float level = rintf(fdividef(value, step));
      const float error = fmaf(level, -step, value) * job.units[plane == 0 ? 0 : 1][position];
      if (__ballot_sync(kWholeWarp, fabsf(error) > job.detection.largest_error) != 0) return false;
      const float counted = position == 0 ? 0 : fminf(fabsf(level), 1);
      squares = fmaf(error, error, squares);
      squares_of_levels = fmaf(error * counted, error, squares_of_levels);
      levels += counted;
      if (position % 8 == 7 && warp_sum(squares) > allowed) return false;
    }
  }
  levels = warp_sum(levels);
  return levels >= QscaleDetection::kMinLevels &&
         warp_sum(squares_of_levels) <= job.detection.mean_square_of_levels * levels;
}

// Here each warp has a slice.
__global__ void __launch_bounds__(kWarp* kPlanes)
    inherit_kernel(const __grid_constant__ EncodeJob job) {
  const int index = static_cast<int>(blockIdx.x * kPlanes + threadIdx.y);
  if (index >= job.slice_count) return;
  int qscale_index = kQscaleCount - 1;
  while (qscale_index > 0 && !fits_qscale(job, job.slices[index], job.qscales[qscale_index]))
    --qscale_index;
  if (threadIdx.x == 0) job.detected[index] = static_cast<std::uint8_t>(qscale_index);
}

// The bisection so far. Every thread works it out afresh from the totals.
struct Search {
  int fine = -1;  // too large
  int coarse = kQscaleCount - 1;
  int fine_pass = 0;  // 0 if it has not been sized
  int coarse_pass = 0;

  RUSHES_PIXEL Search(const EncodeJob& job, int passes_done) {
    for (int pass = 1; pass < passes_done && !done(); ++pass) {
      const int qscale_index = next_qscale_index();
      if (job.totals[pass] > job.target_bytes && qscale_index < coarse) {
        fine = qscale_index;
        fine_pass = pass;
      } else {
        coarse = qscale_index;
        coarse_pass = pass;
      }
    }
  }

  RUSHES_PIXEL bool done() const { return coarse - fine == 1 && coarse_pass > 0; }
  RUSHES_PIXEL int next_qscale_index() const { return (fine + coarse + 1) / 2; }
};

RUSHES_PIXEL bool fits_without_loss(const EncodeJob& job) { return job.totals[0] <= job.max_bytes; }

RUSHES_PIXEL std::uint16_t* sizes_of(const EncodeJob& job, int pass, int slice) {
  return job.sizes + (static_cast<std::size_t>(pass) * job.slice_count + slice) * kPlanes;
}

// This warp's codewords, as one pass quantises them.
template <class Take>
RUSHES_PIXEL void code_component(const EncodeJob& job, int pass, Take take) {
  const SlicePlace place = job.slices[blockIdx.x];
  const int plane = static_cast<int>(threadIdx.y);
  const int qscale_index =
      pass == 0 ? job.detected[blockIdx.x] : Search(job, pass).next_qscale_index();
  for_each_codeword(job.coefficients + job.grid.start_of(place, plane),
                    job.grid.blocks_in(place, plane), job.qscales[qscale_index],
                    pass == 0 ? kNearestRounding : kDeadZoneRounding, take);
}

struct SizeJob {
  EncodeJob job;
  int pass;
};

__global__ void __launch_bounds__(kWarp* kPlanes)
    size_kernel(const __grid_constant__ SizeJob sizing) {
  const EncodeJob& job = sizing.job;
  if (sizing.pass > 0 && (fits_without_loss(job) || Search(job, sizing.pass).done())) return;
  int bits = 0;
  code_component(job, sizing.pass, [&](Codeword code) { bits += code.length; });
  const int bytes = (warp_sum(bits) + 7) / 8;
  if (threadIdx.x != 0) return;
  sizes_of(job, sizing.pass, static_cast<int>(blockIdx.x))[threadIdx.y] =
      static_cast<std::uint16_t>(bytes);
  atomicAdd(job.totals + sizing.pass,
            static_cast<unsigned long long>(bytes) + (threadIdx.y == 0 ? kSliceHeaderBytes : 0));
}

RUSHES_PIXEL unsigned slice_bytes(const EncodeJob& job, int slice) {
  const std::uint16_t* sizes = sizes_of(job, job.passes[slice], slice);
  return kSliceHeaderBytes + sizes[0] + sizes[1] + sizes[2];
}

// Gives an evenly scattered `fine_share` of this thread's slices the finer pass. Returns the bytes
// before them, and sets `total`. Every thread of the block must call it.
RUSHES_PIXEL unsigned assign_passes(const EncodeJob& job, int first, int end, int fine_pass,
                                    int coarse_pass, float fine_share, unsigned& total) {
  __shared__ unsigned sums[kPlacingThreads];
  unsigned own = 0;
  for (int slice = first; slice < end; ++slice) {
    const float draw = static_cast<float>(slice * 0x9e3779b9U >> 8U) * 0x1p-24F;
    job.passes[slice] = static_cast<std::uint8_t>(draw < fine_share ? fine_pass : coarse_pass);
    own += slice_bytes(job, slice);
  }
  __syncthreads();
  sums[threadIdx.x] = own;
  __syncthreads();
  unsigned before = 0;
  total = 0;
  for (unsigned i = 0; i < kPlacingThreads; ++i) {
    if (i == threadIdx.x) before = total;
    total += sums[i];
  }
  return before;
}

// One block settles each slice's qscale and place, and writes all that is not a slice.
__global__ void __launch_bounds__(kPlacingThreads)
    place_kernel(const __grid_constant__ EncodeJob job) {
  const bool lossless = fits_without_loss(job);
  const Search search(job, lossless ? 0 : kSizingPasses);
  const auto coarse_total = static_cast<float>(job.totals[search.coarse_pass]);
  const float share =
      search.fine_pass == 0
          ? 0
          : (static_cast<float>(job.target_bytes) - coarse_total) /
                fmaxf(static_cast<float>(job.totals[search.fine_pass]) - coarse_total, 1);

  const int each = divide_up(job.slice_count, kPlacingThreads);
  const int first = static_cast<int>(threadIdx.x) * each;
  const int end = min(first + each, job.slice_count);
  unsigned total = 0;
  unsigned before =
      assign_passes(job, first, end, search.fine_pass, search.coarse_pass, share, total);
  if (total > job.max_bytes)
    before = assign_passes(job, first, end, 0, search.coarse_pass, 0, total);

  const unsigned frame_bytes =
      kFramePrefixBytes + job.grid.pictures * kPictureHeaderBytes + 2 * job.slice_count + total;
  if (threadIdx.x == 0) *job.frame_bytes = frame_bytes <= job.capacity ? frame_bytes : 0;
  if (frame_bytes > job.capacity) return;

  __shared__ unsigned second_start;
  if (threadIdx.x == 0) second_start = frame_bytes;
  __syncthreads();
  const unsigned first_overhead = kFramePrefixBytes + kPictureHeaderBytes + 2 * job.second_picture;
  for (int slice = first; slice < end; ++slice) {
    if (slice == job.second_picture) second_start = first_overhead + before;
    job.offsets[slice] =
        before + (slice < job.second_picture ? first_overhead : frame_bytes - total);
    before += slice_bytes(job, slice);
  }
  __syncthreads();
  for (int slice = first; slice < end; ++slice) {
    const unsigned entry = slice < job.second_picture
                               ? kFramePrefixBytes + 2 * slice
                               : second_start + 2 * (slice - job.second_picture);
    write_big_endian(job.output + entry + kPictureHeaderBytes, 2, slice_bytes(job, slice));
  }
  if (threadIdx.x >= 4 && threadIdx.x < kFramePrefixBytes)
    job.output[threadIdx.x] = job.prefix[threadIdx.x];
  if (threadIdx.x != 0) return;
  write_big_endian(job.output, 4, frame_bytes);
  write_picture_header(second_start - kFramePrefixBytes, job.second_picture,
                       job.output + kFramePrefixBytes);
  if (job.grid.pictures == 2)
    write_picture_header(frame_bytes - second_start, job.slice_count - job.second_picture,
                         job.output + second_start);
}

__global__ void __launch_bounds__(kWarp* kPlanes)
    write_kernel(const __grid_constant__ EncodeJob job) {
  __shared__ unsigned words[kPlanes][BitJoiner::kWords];
  if (*job.frame_bytes == 0) return;
  const int pass = job.passes[blockIdx.x];
  const std::uint16_t* sizes = sizes_of(job, pass, static_cast<int>(blockIdx.x));
  std::uint8_t* slice = job.output + job.offsets[blockIdx.x];
  if (threadIdx.x == 0 && threadIdx.y == 0) {
    write_slice_header(
        job.qscales[pass == 0 ? job.detected[blockIdx.x] : Search(job, pass).next_qscale_index()],
        sizes[0], sizes[1], slice);
  }
  BitJoiner joiner(words[threadIdx.y], slice + kSliceHeaderBytes +
                                           (threadIdx.y > 0 ? sizes[0] : 0) +
                                           (threadIdx.y > 1 ? sizes[1] : 0));
  code_component(job, pass, [&](Codeword code) { joiner.put(code); });
  joiner.finish();
}

}  // namespace

void encode_prores(const EncodeJob& job, cudaStream_t stream) {
  const dim3 warps(kWarp, kPlanes);
  launch(transform_kernel, job.slice_count, warps, stream, job);
  launch(inherit_kernel, divide_up(job.slice_count, kPlanes), warps, stream, job);
  for (int pass = 0; pass < kSizingPasses; ++pass)
    launch(size_kernel, job.slice_count, warps, stream, SizeJob{job, pass});
  launch(place_kernel, 1, kPlacingThreads, stream, job);
  launch(write_kernel, job.slice_count, warps, stream, job);
}

}  // namespace rushes::cuda
