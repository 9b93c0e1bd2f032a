#pragma once

#include "cuda/stream.h"

// A native codec on the GPU. A stage belongs to one stream context, and owns its device memory, its
// status and its downloads.
namespace rushes::cuda {

class DecodeStage {
 public:
  virtual ~DecodeStage() = default;

  // Queues the frame's upload. The packet is copied first, and may then go.
  virtual void upload(const Packet& packet, int lowres, Stream& stream) = 0;
  // Queues the kernels, and returns the planes of the DevicePicture that they fill.
  virtual const Planes& decode(Stream& stream) = 0;
  // Call it once the stream has been waited for.
  virtual SliceDamage damage() const = 0;
};

class EncodeStage {
 public:
  virtual ~EncodeStage() = default;

  // These queue the kernels, and then the download of the frame.
  virtual void encode(Stream& stream) = 0;
  virtual void download(BufferPool& pool, Stream& stream) = 0;
  // Call it once the stream has been waited for.
  virtual Packet take_packet(Stream& stream) = 0;
};

// A codec may lack either stage. Each `bytes` is about the device memory that its stage takes.
struct GpuCodec {
  std::string_view id;
  std::unique_ptr<DecodeStage> (*open_decoder)(Stream& stream) = nullptr;
  std::size_t (*decoder_bytes)(const Layout& decoded, int lowres) = nullptr;
  std::unique_ptr<EncodeStage> (*open_encoder)(const VideoFormat& format,
                                               const DevicePicture& source,
                                               Stream& stream) = nullptr;
  std::size_t (*encoder_bytes)(const VideoFormat& format) = nullptr;
};

// Every codec that has a stage here also has that direction on the CPU.
std::span<const GpuCodec> gpu_codecs();

// A number that kernels add to or set, and that the host reads after a wait.
class DeviceCounter {
 public:
  explicit DeviceCounter(Context& context)
      : device_(context.allocate(sizeof(unsigned))),
        host_(context.allocate_pinned(sizeof(unsigned))) {}

  unsigned* on_device() const { return device_.as<unsigned>(); }
  void clear(Stream& stream) const { stream.clear(on_device(), sizeof(unsigned)); }
  void download(Stream& stream) const {
    stream.download(host_.get(), on_device(), sizeof(unsigned));
  }
  unsigned value() const { return *reinterpret_cast<const unsigned*>(host_.get()); }

 private:
  DeviceMemory device_;
  Buffer host_;
};

}  // namespace rushes::cuda
