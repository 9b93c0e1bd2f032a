#include "cuda/prores/stages.h"

#include <cstring>

namespace rushes::cuda {
namespace {

// There is room for the richest profile, so that a clip that opens on black never has to grow.
std::size_t input_capacity(bool full_chroma, int width, int height) {
  return 2 * prores::nominal_frame_bytes(full_chroma ? 5 : 3, width, height);
}

// At the coarsest scale, no picture needs a byte for each sample.
std::size_t output_capacity(const prores::EncodingPlan& plan, const CoefficientGrid& grid) {
  return plan.overhead_bytes + std::max(plan.max_bytes, grid.count());
}

}  // namespace

std::size_t ProResDecodeStage::bytes(const Layout& decoded, int lowres) {
  Layout padded = decoded;
  padded.width = round_up(decoded.width, prores::kMacroblock);
  padded.height = round_up(decoded.height, 2 * prores::kMacroblock);
  // There is a level for each decoded sample, of the same size.
  return 2 * DevicePicture::bytes(padded) + input_capacity(decoded.chroma_shift_x == 0,
                                                           decoded.width * lowres,
                                                           decoded.height * lowres);
}

void ProResDecodeStage::send(const prores::ParsedFrame& frame, const Packet& packet, int lowres,
                             Stream& stream) {
  const prores::Reconstruction how(frame.header, lowres);
  const CoefficientGrid grid(frame.header, how.block_size * how.block_size);
  if (!job_ || picture_.layout != how.padded || job_->grid.count() != grid.count()) {
    picture_ = DevicePicture(stream.context(), how.padded);
    levels_ = stream.context().allocate(grid.count() * sizeof(std::int16_t));
    stream.clear(levels_.as(), grid.count() * sizeof(std::int16_t));
  }

  const std::size_t count = frame.slices.size();
  const std::size_t flags_at = count * sizeof(prores::Slice);
  const std::size_t frame_at = round_up(flags_at + count, kAlignment);
  const std::size_t size = frame_at + packet.size + kPacketPadding;
  if (size > capacity_) {
    const std::size_t usual =
        input_capacity(how.full_chroma, frame.header.width, frame.header.height);
    capacity_ = size <= usual ? usual : 2 * size;
    staging_ = stream.context().allocate_pinned(capacity_);
    input_ = stream.context().allocate(capacity_);
  }
  std::memcpy(staging_.get(), frame.slices.data(), flags_at);
  std::memset(staging_.get() + flags_at, 0, frame_at - flags_at);
  std::memcpy(staging_.get() + frame_at, packet.data, packet.size + kPacketPadding);
  check(cudaMemcpyAsync(input_.as(), staging_.get(), size, cudaMemcpyHostToDevice, stream.get()),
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

void ProResDecodeStage::run(unsigned* damaged_count, Stream& stream) {
  job_->damaged_count = damaged_count;
  decode_prores(*job_, stream.get());
}

ProResEncodeStage::ProResEncodeStage(const prores::EncodingPlan& plan, const DevicePicture& source,
                                     unsigned* frame_bytes, Stream& stream)
    : context_(stream.context()),
      job_{.source = source.planes,
           .layout = source.layout,
           .slice_count = static_cast<int>(plan.slices.size()),
           .second_picture = plan.first_slice[1],
           .grid = {plan.header, prores::kBlockValues},
           .order = prores::coding_order(plan.header.pictures() == 2),
           .gains = plan.gains,
           .units = plan.units,
           .detection = plan.detection,
           .qscales = prores::kQscales,
           .target_bytes = static_cast<unsigned>(plan.target_bytes),
           .max_bytes = static_cast<unsigned>(plan.max_bytes),
           .frame_bytes = frame_bytes} {
  prores::write_frame_prefix(plan.header, 0, job_.prefix.data());
  const std::size_t slices = plan.slices.size();
  job_.slices =
      memory_.emplace_back(stream.upload<prores::SlicePlace>(plan.slices)).as<prores::SlicePlace>();
  job_.coefficients = allocate<std::int16_t>(job_.grid.count());
  job_.detected = allocate<std::uint8_t>(slices);
  job_.sizes = allocate<std::uint16_t>(kSizingPasses * slices * kPlanes);
  job_.totals = allocate<unsigned long long>(kSizingPasses);
  job_.passes = allocate<std::uint8_t>(slices);
  job_.offsets = allocate<unsigned>(slices);
  job_.capacity = static_cast<unsigned>(output_capacity(plan, job_.grid));
  job_.output = allocate<std::uint8_t>(job_.capacity);
}

std::size_t ProResEncodeStage::bytes(const prores::EncodingPlan& plan) {
  const CoefficientGrid grid(plan.header, prores::kBlockValues);
  return grid.count() * sizeof(std::int16_t) + output_capacity(plan, grid);
}

void ProResEncodeStage::run(Stream& stream) const {
  stream.clear(job_.totals, kSizingPasses * sizeof *job_.totals);
  encode_prores(job_, stream.get());
}

}  // namespace rushes::cuda
