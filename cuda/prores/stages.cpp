#include "cuda/prores/stages.h"

#include <cstring>
#include <optional>
#include <vector>

#include "cuda/prores/kernels.h"

namespace rushes::cuda {
namespace {

// There is room for the richest profile, so that a clip that opens on black never has to grow.
std::size_t input_capacity(bool full_chroma, int width, int height) {
  return 2 * prores::nominal_frame_bytes(full_chroma ? 5 : 3, width, height);
}

// At the coarsest qscale, no picture needs a byte for each sample.
std::size_t output_capacity(const prores::EncodingPlan& plan, const CoefficientGrid& grid) {
  return plan.overhead_bytes + std::max(plan.max_bytes, grid.count());
}

class ProResDecodeStage final : public DecodeStage {
 public:
  explicit ProResDecodeStage(Stream& stream) : damaged_slices_(stream.context()) {}

  void upload(const Packet& packet, int lowres, Stream& stream) override {
    prores::parse_frame({packet.data, packet.size}, frame_);
    const prores::Reconstruction how(frame_.header, lowres);
    const CoefficientGrid grid(frame_.header, how.block_size * how.block_size);
    if (!job_ || picture_.layout != how.padded || job_->grid.count() != grid.count()) {
      picture_ = DevicePicture(stream.context(), how.padded);
      levels_ = stream.context().allocate(grid.count() * sizeof(std::int16_t));
      stream.clear(levels_.as(), grid.count() * sizeof(std::int16_t));
    }

    const std::size_t count = frame_.slices.size();
    const std::size_t flags_at = count * sizeof(prores::Slice);
    const std::size_t frame_at = round_up(flags_at + count, kAlignment);
    const std::size_t size = frame_at + packet.size + kPacketPadding;
    if (size > capacity_) {
      const std::size_t usual =
          input_capacity(how.full_chroma, frame_.header.width, frame_.header.height);
      capacity_ = size <= usual ? usual : 2 * size;
      staging_ = stream.context().allocate_pinned(capacity_);
      input_ = stream.context().allocate(capacity_);
    }
    std::memcpy(staging_.get(), frame_.slices.data(), flags_at);
    std::memset(staging_.get() + flags_at, 0, frame_at - flags_at);
    std::memcpy(staging_.get() + frame_at, packet.data, packet.size + kPacketPadding);
    check(cudaMemcpyAsync(input_.as(), staging_.get(), size, cudaMemcpyHostToDevice, stream.get()),
          "copy a frame");

    job_ = {.bytes = input_.as() + frame_at,
            .slices = input_.as<prores::Slice>(),
            .slice_count = static_cast<int>(count),
            .slices_per_row = frame_.slices_per_row,
            .second_picture =
                frame_.header.pictures() == 2 ? frame_.first_slice[1] : static_cast<int>(count),
            .how = how,
            .grid = grid,
            .levels = levels_.as<std::int16_t>(),
            .damaged = input_.as() + flags_at,
            .output = picture_.planes};
    job_->damaged_count = damaged_slices_.on_device();
    damaged_slices_.clear(stream);
  }

  const Planes& decode(Stream& stream) override {
    decode_prores(*job_, stream.get());
    damaged_slices_.download(stream);
    return picture_.planes;
  }

  SliceDamage damage() const override {
    return {static_cast<int>(damaged_slices_.value()), job_->slice_count};
  }

 private:
  prores::ParsedFrame frame_;
  // The slice table, zeros for the damage flags, then the frame.
  std::size_t capacity_ = 0;
  Buffer staging_;
  DeviceMemory input_;

  DeviceMemory levels_;
  DevicePicture picture_;
  DeviceCounter damaged_slices_;
  std::optional<DecodeJob> job_;
};

class ProResEncodeStage final : public EncodeStage {
 public:
  ProResEncodeStage(const prores::EncodingPlan& plan, const DevicePicture& source, Stream& stream)
      : context_(stream.context()),
        frame_bytes_(context_),
        usual_bytes_(plan.overhead_bytes + plan.max_bytes),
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
             .frame_bytes = frame_bytes_.on_device()} {
    prores::write_frame_prefix(plan.header, 0, job_.prefix.data());
    const std::size_t slices = plan.slices.size();
    job_.slices = memory_.emplace_back(stream.upload<prores::SlicePlace>(plan.slices))
                      .as<prores::SlicePlace>();
    job_.coefficients = allocate<std::int16_t>(job_.grid.count());
    job_.detected = allocate<std::uint8_t>(slices);
    job_.sizes = allocate<std::uint16_t>(kSizingPasses * slices * kPlanes);
    job_.totals = allocate<unsigned long long>(kSizingPasses);
    job_.passes = allocate<std::uint8_t>(slices);
    job_.offsets = allocate<unsigned>(slices);
    job_.capacity = static_cast<unsigned>(output_capacity(plan, job_.grid));
    job_.output = allocate<std::uint8_t>(job_.capacity);
  }

  void encode(Stream& stream) override {
    frame_bytes_.clear(stream);
    stream.clear(job_.totals, kSizingPasses * sizeof *job_.totals);
    encode_prores(job_, stream.get());
  }

  // Asking for the size first would cost a second wait, so the most that rate control allows is
  // fetched with it. Only noise that is too rich for the coarsest qscale takes more.
  void download(BufferPool& pool, Stream& stream) override {
    pool_ = &pool;
    buffer_ = pool.take(usual_bytes_ + kPacketPadding);
    stream.download(buffer_.get(), job_.output, usual_bytes_);
    frame_bytes_.download(stream);
  }

  Packet take_packet(Stream& stream) override {
    const std::size_t size = frame_bytes_.value();
    if (size == 0) throw Fault(Fault::Kind::Unsuited, "the GPU had no room for an encoded frame");
    if (size > usual_bytes_) {
      buffer_ = pool_->take(size + kPacketPadding);
      stream.download(buffer_.get(), job_.output, size);
      stream.wait();
    }
    const Buffer buffer = std::move(buffer_);
    std::memset(buffer.get() + size, 0, kPacketPadding);
    return {buffer, buffer.get(), size};
  }

 private:
  template <class Item>
  Item* allocate(std::size_t count) {
    return memory_.emplace_back(context_.allocate(count * sizeof(Item))).template as<Item>();
  }

  Context& context_;
  DeviceCounter frame_bytes_;
  std::size_t usual_bytes_;
  std::vector<DeviceMemory> memory_;
  EncodeJob job_;
  BufferPool* pool_ = nullptr;
  Buffer buffer_;
};

std::unique_ptr<DecodeStage> open_decoder(Stream& stream) {
  return std::make_unique<ProResDecodeStage>(stream);
}

std::size_t decoder_bytes(const Layout& decoded, int lowres) {
  Layout padded = decoded;
  padded.width = round_up(decoded.width, prores::kMacroblock);
  padded.height = round_up(decoded.height, 2 * prores::kMacroblock);
  // There is a level for each decoded sample, of the same size.
  return 2 * DevicePicture::bytes(padded) + input_capacity(decoded.chroma_shift_x == 0,
                                                           decoded.width * lowres,
                                                           decoded.height * lowres);
}

std::unique_ptr<EncodeStage> open_encoder(const VideoFormat& format, const DevicePicture& source,
                                          Stream& stream) {
  return std::make_unique<ProResEncodeStage>(prores::plan_encoding(format), source, stream);
}

std::size_t encoder_bytes(const VideoFormat& format) {
  const prores::EncodingPlan plan = prores::plan_encoding(format);
  const CoefficientGrid grid(plan.header, prores::kBlockValues);
  return grid.count() * sizeof(std::int16_t) + output_capacity(plan, grid);
}

}  // namespace

GpuCodec prores_stages() {
  return {"prores", open_decoder, decoder_bytes, open_encoder, encoder_bytes};
}

}  // namespace rushes::cuda
