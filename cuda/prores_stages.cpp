#include "cuda/prores_stages.h"

#include <cstring>

namespace rushes::cuda {

void ProResDecodeStage::send(const prores::ParsedFrame& frame, const Packet& packet, int reduction,
                             cudaStream_t upload) {
  const prores::Reconstruction how(frame.header, reduction);
  const CoefficientGrid grid(frame.header, how.block_size * how.block_size);
  if (!job_ || picture_.layout != how.padded || job_->grid.count() != grid.count()) {
    picture_ = DevicePicture(how.padded);
    levels_ = DeviceMemory(grid.count() * sizeof(std::int16_t));
    check(cudaMemsetAsync(levels_.as(), 0, grid.count() * sizeof(std::int16_t), upload),
          "clear memory");
  }

  const std::size_t count = frame.slices.size();
  const std::size_t flags_at = count * sizeof(prores::Slice);
  const std::size_t frame_at = round_up(flags_at + count, kAlignment);
  const std::size_t size = frame_at + packet.size + kPacketPadding;
  if (size > capacity_) {
    // Room for the richest profile, so that a clip that opens on black never has to grow.
    capacity_ =
        2 * std::max(size, prores::nominal_frame_bytes(how.full_chroma ? 5 : 3, frame.header.width,
                                                       frame.header.height));
    staging_ = allocate_pinned(capacity_);
    input_ = DeviceMemory(capacity_);
  }
  std::memcpy(staging_.get(), frame.slices.data(), flags_at);
  std::memset(staging_.get() + flags_at, 0, frame_at - flags_at);
  std::memcpy(staging_.get() + frame_at, packet.data, packet.size + kPacketPadding);
  check(cudaMemcpyAsync(input_.as(), staging_.get(), size, cudaMemcpyHostToDevice, upload),
        "copy a frame");

  job_ = {.bytes = input_.as() + frame_at,
          .slices = input_.as<prores::Slice>(),
          .slice_count = static_cast<int>(count),
          .slices_per_row = frame.slices_per_row,
          .second_picture =
              frame.header.pictures() == 2 ? frame.first_slice[1] : static_cast<int>(count),
          .how = how,
          .grid = grid,
          .levels = levels_.as<std::int16_t>(),
          .damaged = input_.as() + flags_at,
          .output = picture_.planes};
}

void ProResDecodeStage::run(unsigned* damaged_count, cudaStream_t compute) {
  job_->damaged_count = damaged_count;
  decode_prores(*job_, compute);
}

ProResEncodeStage::ProResEncodeStage(const prores::EncodingPlan& plan, const DevicePicture& source,
                                     unsigned* frame_bytes, cudaStream_t compute)
    : job_{.source = source.planes,
           .layout = source.layout,
           .slice_count = static_cast<int>(plan.slices.size()),
           .second_picture = plan.first_slice[1],
           .grid = {plan.header, prores::kBlockValues},
           .order = prores::coding_order(plan.header.pictures() == 2),
           .gains = plan.gains,
           .units = plan.units,
           .inheritance = plan.inheritance,
           .ladder = prores::kLadder,
           .target_bytes = static_cast<unsigned>(plan.target_bytes),
           .most_bytes = static_cast<unsigned>(plan.most_bytes),
           .frame_bytes = frame_bytes} {
  prores::write_frame_prefix(plan.header, 0, job_.prefix.data());
  const std::size_t slices = plan.slices.size();
  job_.slices =
      memory_.emplace_back(DeviceMemory::copy_of<prores::SlicePlace>(plan.slices, compute))
          .as<prores::SlicePlace>();
  job_.coefficients = allocate<std::int16_t>(job_.grid.count());
  job_.inherited = allocate<std::uint8_t>(slices);
  job_.sizes = allocate<std::uint16_t>(kSizingPasses * slices * kPlanes);
  job_.totals = allocate<unsigned long long>(kSizingPasses);
  job_.passes = allocate<std::uint8_t>(slices);
  job_.offsets = allocate<unsigned>(slices);
  // At the coarsest scale, no picture needs a byte for each sample.
  job_.capacity =
      static_cast<unsigned>(plan.overhead_bytes + std::max(plan.most_bytes, job_.grid.count()));
  job_.output = allocate<std::uint8_t>(job_.capacity);
}

void ProResEncodeStage::run(cudaStream_t compute) const {
  check(cudaMemsetAsync(job_.totals, 0, kSizingPasses * sizeof *job_.totals, compute),
        "clear memory");
  encode_prores(job_, compute);
}

}  // namespace rushes::cuda
