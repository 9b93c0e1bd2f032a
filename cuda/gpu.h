#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "host/base/error.h"
#include "host/codec/frame_codec.h"
#include "host/codec/video_format.h"
#include "host/colour/plan.h"
#include "host/frame/overlay.h"
#include "host/frame/picture.h"
#include "host/frame/stage_seconds.h"
#include "host/frame/surface.h"

// The CUDA back end as the rest of rushes sees it, with none of CUDA's types.
namespace rushes::cuda {

struct DeviceInfo {
  std::string name;
  int compute_capability = 0;  // 86 for sm_86
  std::size_t memory_bytes = 0;
};

struct Inventory {
  // The toolkit that the kernels were built with; empty if there was none.
  std::string toolkit;
  std::vector<DeviceInfo> devices;
  // With no devices: what is missing, and how to get it.
  std::string missing;
  std::string remedy;
};

Inventory find_devices();

// What everything here throws. None is the clip's fault, so the CPU can still convert it.
class Fault : public Error {
 public:
  enum class Kind {
    OutOfMemory,  // Fewer streams may fit.
    Unsuited,     // The device cannot take this clip, but may take the next.
    Broken,       // CUDA's errors last for the life of the process.
  };

  Fault(Kind kind, std::string_view cause)
      : Error(cause,
              kind == Kind::Broken ? "Run `rushes doctor`, or use --backend cpu."
                                   : "Close other programs that use it, or use --backend cpu.",
              /*transient=*/true),
        kind_(kind) {}

  Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

// What the GPU makes of each frame, for one output. All three must outlive their use.
struct OutputSetup {
  const Plan* plan = nullptr;
  // If it is set, the picture is encoded on the device.
  const VideoFormat* encoding = nullptr;
  const Overlay* overlay = nullptr;
};

// One worker's way through the GPU, on one CUDA stream. It belongs to one thread, and those of a
// device overlap: while one computes, another uploads and a third downloads. Once the outputs are
// set, nothing is allocated, and a frame has one wait however many outputs it has.
class StreamContext {
 public:
  virtual ~StreamContext() = default;

  virtual void set_outputs(std::span<const OutputSetup> outputs) = 0;

  // Each of these queues the source of the renders that follow it. A picture must stay alive and
  // unchanged until wait() has returned. A packet crosses the bus as it is; its header must have
  // been passed by the CPU's decoder for `codec`.
  virtual void upload(const Picture& source) = 0;
  virtual void take_from_device(const Picture& source) = 0;
  virtual void decode(std::string_view codec, const Packet& packet, int lowres) = 0;

  // Each of these queues an output's colour and blits, and the download of its result: a picture,
  // or for an output with an encoding, a packet.
  virtual void render(std::size_t output, std::span<const BlitLayer> blits,
                      const Picture& into) = 0;
  virtual void render(std::size_t output, std::span<const BlitLayer> blits, BufferPool& into) = 0;

  // Waits for all that is queued. The calls below then describe that frame.
  virtual void wait() = 0;
  virtual Packet take_packet(std::size_t output) = 0;
  virtual SliceDamage damage() const = 0;
  // Returns zeros unless the stream is timed. Time spent behind other streams counts too.
  virtual StageSeconds stage_seconds() const = 0;
};

// Device memory that is set aside for a clip's streams, until this is destroyed.
struct Reservation {
  int streams = 0;
  std::shared_ptr<void> claim;
};

// Its streams and memory outlive clips, so only a run's first clips pay for them. Thread-safe.
class Device {
 public:
  virtual ~Device() = default;

  // Returns the ids of the codecs that it has stages for.
  virtual std::vector<std::string_view> decoders() const = 0;
  virtual std::vector<std::string_view> encoders() const = 0;

  virtual NvdecVerdict judge_nvdec(std::string_view codec, const Layout& layout) = 0;
  virtual std::unique_ptr<SurfaceCopier> open_surface_copier() = 0;

  // Returns a little more than the device memory that a stream context with these outputs will
  // take. `codec` is the one that it decodes, or is empty if pictures are uploaded.
  virtual std::size_t stream_bytes(std::span<const OutputSetup> outputs, std::string_view codec,
                                   int lowres) const = 0;

  // Sets aside as many streams as free memory allows, from 1 to `max_streams`, and
  // `shared_bytes` besides. It waits while other clips hold the room for one, and throws if there
  // is none even without them.
  virtual Reservation reserve(std::size_t stream_bytes, int max_streams,
                              std::size_t shared_bytes = 0) = 0;

  virtual std::unique_ptr<StreamContext> open_stream(bool timed = false) = 0;

  // Pinned memory, which the copy engines reach directly. If no more can be pinned it is ordinary
  // memory, which works more slowly.
  virtual Allocator host_allocator() const = 0;
};

// `index` counts the inventory's devices.
std::unique_ptr<Device> open_device(int index);

}  // namespace rushes::cuda
