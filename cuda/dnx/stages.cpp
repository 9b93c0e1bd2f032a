#include "cuda/dnx/stages.h"

#include <cstring>
#include <vector>

#include "cuda/dnx/kernels.h"
#include "host/codec/dct/scattered.h"

namespace rushes::cuda {
namespace {

// The two fields of a frame are encoded in turn, in the same working memory.
class DnxEncodeStage final : public EncodeStage {
 public:
  DnxEncodeStage(const dnx::EncodingPlan& plan, const DevicePicture& source, Stream& stream)
      : context_(stream.context()), frame_bytes_(plan.frame_bytes()) {
    const dnx::UnitShape& shape = plan.header.shape;
    DnxUnitJob job{.shape = shape,
                   .coding_order = dnx::kCodingOrder,
                   .gains = plan.gains,
                   .lifts = plan.lifts,
                   .quantisers = plan.quantisers,
                   .header_bytes = static_cast<unsigned>(plan.header.header_bytes()),
                   .unit_bytes = static_cast<unsigned>(plan.header.unit_bytes()),
                   .largest_dc = dnx::largest_dc(plan.header.depth),
                   .dither = plan.dither,
                   .budget_bits = static_cast<unsigned>(
                       plan.budget_bits() - (dnx::kRowAlignmentBits - 1L) * shape.rows())};
    const std::size_t blocks = job.blocks();
    const std::size_t macroblocks = job.macroblocks();
    job.scattering_step = scattering_step(job.macroblocks());
    job.codes = memory_.emplace_back(stream.upload<dnx::CodeTables>({&plan.codes, 1}))
                    .as<dnx::CodeTables>();
    job.coefficients = allocate<std::int16_t>(blocks * dnx::kBlockValues);
    job.block_bits = allocate<std::uint16_t>(kDnxSizingPasses * blocks);
    job.macroblock_bits = allocate<unsigned>(kDnxSizingPasses * macroblocks);
    job.totals = allocate<unsigned long long>(kDnxSizingPasses);
    job.passes = allocate<std::uint8_t>(macroblocks);
    job.macroblock_offsets = allocate<unsigned>(macroblocks);
    job.row_offsets = allocate<unsigned>(shape.rows());
    job.output = allocate<std::uint8_t>(frame_bytes_);
    for (int unit = 0; unit < plan.units; ++unit, job.output += job.unit_bytes) {
      const dnx::UnitHeader header = plan.unit_header(unit);
      dnx::write_header(header, job.header.data());
      for (int plane = 0; plane < kPlanes; ++plane)
        job.source[plane] = {source.planes[plane].row(header.first_line),
                             source.planes[plane].stride_bytes * plan.units};
      units_.push_back(job);
    }
  }

  void encode(Stream& stream) override {
    stream.clear(units_.front().output, frame_bytes_);
    for (const DnxUnitJob& job : units_) {
      stream.clear(job.totals, kDnxSizingPasses * sizeof *job.totals);
      stream.clear(job.macroblock_bits,
                   sizeof *job.macroblock_bits * kDnxSizingPasses * job.macroblocks());
      encode_dnx_unit(job, stream.get());
    }
  }

  // A frame's size is fixed, and it cannot fail to fit, so there is no status to fetch.
  void download(BufferPool& pool, Stream& stream) override {
    buffer_ = pool.take(frame_bytes_ + kPacketPadding);
    std::memset(buffer_.get() + frame_bytes_, 0, kPacketPadding);
    stream.download(buffer_.get(), units_.front().output, frame_bytes_);
  }

  Packet take_packet(Stream& /*stream*/) override {
    const Buffer buffer = std::move(buffer_);
    return {buffer, buffer.get(), frame_bytes_};
  }

 private:
  template <class Item>
  Item* allocate(std::size_t count) {
    return memory_.emplace_back(context_.allocate(count * sizeof(Item))).template as<Item>();
  }

  Context& context_;
  std::size_t frame_bytes_;
  std::vector<DeviceMemory> memory_;
  std::vector<DnxUnitJob> units_;
  Buffer buffer_;
};

std::unique_ptr<EncodeStage> open_dnx_encoder(const VideoFormat& format,
                                              const DevicePicture& source, Stream& stream) {
  return std::make_unique<DnxEncodeStage>(dnx::EncodingPlan(format), source, stream);
}

std::size_t dnx_encoder_bytes(const VideoFormat& format) {
  const dnx::EncodingPlan plan(format);
  const dnx::UnitShape& shape = plan.header.shape;
  const std::size_t for_each_macroblock =
      shape.blocks_per_macroblock() * 2 * (dnx::kBlockValues + kDnxSizingPasses) +
      4 * (kDnxSizingPasses + 2);
  return for_each_macroblock * shape.rows() * shape.columns() + plan.frame_bytes();
}

}  // namespace

GpuCodec dnx_stages() {
  return {.id = "dnxhd", .open_encoder = open_dnx_encoder, .encoder_bytes = dnx_encoder_bytes};
}

}  // namespace rushes::cuda
