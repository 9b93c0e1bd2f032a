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

struct Survey {
  // The toolkit that the kernels were built with; empty if there was none.
  std::string toolkit;
  std::vector<DeviceInfo> devices;
  // With no devices: what is missing, and how to get it.
  std::string missing;
  std::string remedy;
};

Survey survey();

// What everything here throws. None is the clip's fault, so the CPU can still convert it.
class Fault : public Error {
 public:
  enum class Kind {
    OutOfMemory,  // Fewer lanes may fit.
    Unsuited,     // The device cannot take this clip, but may take the next.
    Broken,       // CUDA's errors last for the life of the process.
  };

  Fault(Kind kind, std::string_view cause)
      : Error(cause,
              kind == Kind::Broken ? "Run `rushes doctor`, or use --backend cpu."
                                   : "Close other programs that use it, or use --backend cpu.",
              /*passing=*/true),
        kind_(kind) {}

  Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

// One frame's way through the GPU. A lane belongs to one thread, and the lanes of a device overlap:
// while one computes, another uploads and a third downloads. Once the plan is set, nothing is
// allocated, and a frame has one wait, for its own result.
class Lane {
 public:
  virtual ~Lane() = default;

  // Both must outlive their use. With an `encoding`, the result can be fetched as ProRes.
  virtual void set_plan(const Plan& plan, const prores::EncodingPlan* encoding) = 0;

  // Queues a source and the plan's work on it. A picture must stay alive and unchanged until the
  // result has been fetched. ProRes crosses the bus as it is, and is decoded there.
  virtual void send(const Picture& source) = 0;
  virtual void send(const prores::ParsedFrame& frame, const Packet& packet, int reduction) = 0;
  // The source that another lane of this device has just fetched its result of.
  virtual void send_source_of(const Lane& other) = 0;

  // Blends stamps over what was last sent, once the overlay that they belong to is set.
  virtual void set_overlay(const Overlay& overlay) = 0;
  virtual void stamp(const StampLayer& stamps) = 0;

  // Waits for the result.
  virtual void fetch(const Picture& output) = 0;
  virtual Packet fetch_prores(BufferPool& pool) = 0;

  // Of the frame last fetched. Damaged slices have been painted over.
  virtual int damaged_slices() const = 0;
  // Returns zeros unless the lane is timed. Time spent behind other lanes counts too.
  virtual StageSeconds stage_seconds() const = 0;
};

// Which of a lane's three ways of sending will be used.
enum class LaneSource { Picture, ProRes, OtherLane };

// Device memory that is set aside for a clip's lanes, until this is destroyed.
struct Reservation {
  int lanes = 0;
  std::shared_ptr<void> claim;
};

// Its streams and memory outlive lanes, so only a run's first clips pay for them. Thread-safe.
class Device {
 public:
  virtual ~Device() = default;

  // Returns a little more than the device memory that a lane with this plan will take.
  virtual std::size_t lane_bytes(const Plan& plan, const prores::EncodingPlan* encoding,
                                 LaneSource source, int reduction) const = 0;

  // Sets aside as many lanes as free memory allows, from 1 to `most_lanes`. It waits while other
  // clips hold the room for one, and throws if there is none even without them.
  virtual Reservation reserve(std::size_t lane_bytes, int most_lanes) = 0;

  virtual std::unique_ptr<Lane> open_lane(bool timed = false) = 0;

  // Pinned memory, which the copy engines reach directly. If no more can be pinned it is ordinary
  // memory, which works more slowly.
  virtual Allocator host_allocator() const = 0;
};

// `index` counts the survey's devices.
std::unique_ptr<Device> open_device(int index);

}  // namespace rushes::cuda
