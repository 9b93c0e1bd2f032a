#pragma once

#include <memory>
#include <string>
#include <vector>

#include "host/base/error.h"
#include "host/codec/prores/format/encoding.h"
#include "host/colour/plan.h"
#include "host/frame/overlay.h"
#include "host/frame/picture.h"
#include "host/frame/stage_seconds.h"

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

// One frame's way through the GPU. A stream belongs to one thread, and the streams of a device
// overlap: while one computes, another uploads and a third downloads. Once the plan is set, nothing
// is allocated, and a frame has one wait, for its own result.
class StreamContext {
 public:
  virtual ~StreamContext() = default;

  // Both must outlive their use. With an `encoding`, the result can be fetched as ProRes.
  virtual void set_plan(const Plan& plan, const prores::EncodingPlan* encoding) = 0;

  // Queues a source and the plan's work on it. A picture must stay alive and unchanged until the
  // result has been fetched. ProRes crosses the bus as it is, and is decoded there.
  virtual void send(const Picture& source) = 0;
  virtual void send(const prores::ParsedFrame& frame, const Packet& packet, int lowres) = 0;
  // The source that another stream of this device has just fetched its result of.
  virtual void send_source_of(const StreamContext& other) = 0;

  // Blends blits over what was last sent, once the overlay that they belong to is set.
  virtual void set_overlay(const Overlay& overlay) = 0;
  virtual void blit(const BlitLayer& blits) = 0;

  // Waits for the result.
  virtual void fetch(const Picture& output) = 0;
  virtual Packet fetch_prores(BufferPool& pool) = 0;

  // Of the frame last fetched. Damaged slices have been painted over.
  virtual int damaged_slices() const = 0;
  // Returns zeros unless the stream is timed. Time spent behind other streams counts too.
  virtual StageSeconds stage_seconds() const = 0;
};

// Which of a stream's three ways of sending will be used.
enum class StreamSource { Picture, ProRes, OtherStream };

// Device memory that is set aside for a clip's streams, until this is destroyed.
struct Reservation {
  int streams = 0;
  std::shared_ptr<void> claim;
};

// Its streams and memory outlive streams, so only a run's first clips pay for them. Thread-safe.
class Device {
 public:
  virtual ~Device() = default;

  // Returns a little more than the device memory that a stream with this plan will take.
  virtual std::size_t stream_bytes(const Plan& plan, const prores::EncodingPlan* encoding,
                                   StreamSource source, int lowres) const = 0;

  // Sets aside as many streams as free memory allows, from 1 to `max_streams`. It waits while other
  // clips hold the room for one, and throws if there is none even without them.
  virtual Reservation reserve(std::size_t stream_bytes, int max_streams) = 0;

  virtual std::unique_ptr<StreamContext> open_stream(bool timed = false) = 0;

  // Pinned memory, which the copy engines reach directly. If no more can be pinned it is ordinary
  // memory, which works more slowly.
  virtual Allocator host_allocator() const = 0;
};

// `index` counts the survey's devices.
std::unique_ptr<Device> open_device(int index);

}  // namespace rushes::cuda
