#pragma once

#include <functional>
#include <string>
#include <vector>

#include "io/files/binary_fields.h"

// MPEG-TS's packets, as ISO 13818-1 lays them out. Any bytes are safe.
namespace rushes::ts {

constexpr std::size_t kPacketBytes = 188;
constexpr char kSyncByte = 0x47;

// Empty unless a table or a frame starts in the packet.
Bytes first_payload_of(Bytes packet);

// Finds the packets in blocks of a file. Only the first of each table or frame is worth a look.
class PacketFinder {
 public:
  // The offset is that of the time which AVCHD puts before each packet, if there is one.
  using Visit = std::function<void(std::int64_t offset, Bytes packet)>;

  void add(std::int64_t offset, Bytes bytes, const Visit& visit);
  std::int64_t stride() const { return static_cast<std::int64_t>(stride_); }

 private:
  std::string held_;
  std::int64_t held_from_ = 0;
  std::size_t stride_ = kPacketBytes;
};

// Lists where a track's frames start, for as long as their times of decoding rise evenly. It looks
// only at their headers, and so takes little longer than reading the bytes.
class SteadyFrames {
 public:
  SteadyFrames(int packet_id, double step_seconds);

  // Takes the file's next bytes.
  void add(Bytes bytes);
  std::int64_t bytes_taken() const { return taken_; }
  bool is_steady() const { return is_steady_; }
  const std::vector<std::int64_t>& offsets() const { return offsets_; }

 private:
  int packet_id_;
  double step_ticks_;
  PacketFinder finder_;
  std::int64_t taken_ = 0;
  std::uint64_t last_time_ = 0;
  bool is_steady_ = true;
  std::vector<std::int64_t> offsets_;
};

}  // namespace rushes::ts
