#include "io/framing/transport_stream.h"

#include <cmath>

namespace rushes::ts {
namespace {

constexpr std::size_t kTimedPacketBytes = 192;
constexpr double kTicksPerSecond = 90000;
constexpr std::uint64_t kTimeMask = (std::uint64_t{1} << 33U) - 1;

// Its 33 bits are parted by markers.
std::uint64_t time_at(Bytes header, int at) {
  return (number_at(header, at, 1) >> 1U & 7U) << 30U | number_at(header, at + 1, 2) >> 1U << 15U |
         number_at(header, at + 3, 2) >> 1U;
}

}  // namespace

Bytes first_payload_of(Bytes packet) {
  if (!packet.starts_with(kSyncByte) || (number_at(packet, 1, 1) & 0x40U) == 0) return {};
  return part_of(packet, (number_at(packet, 3, 1) & 0x20U) != 0 ? 5 + number_at(packet, 4, 1) : 4);
}

void PacketFinder::add(std::int64_t offset, Bytes bytes, const Visit& visit) {
  if (offset != held_from_ + std::ssize(held_)) {
    held_.clear();
    held_from_ = offset;
  }
  held_ += bytes;
  std::size_t at = 0;
  while (at + kTimedPacketBytes < held_.size()) {
    const std::size_t other_stride = kPacketBytes + kTimedPacketBytes - stride_;
    const bool is_synced = held_[at] == kSyncByte;
    if (is_synced && held_[at + stride_] != kSyncByte && held_[at + other_stride] == kSyncByte)
      stride_ = other_stride;
    if (is_synced && (held_[at + 1] & 0x40) != 0) {
      visit(held_from_ + static_cast<std::int64_t>(at + kPacketBytes) - stride(),
            part_of(held_, at, kPacketBytes));
    }
    at += is_synced && held_[at + stride_] == kSyncByte ? stride_ : 1;
  }
  held_.erase(0, at);
  held_from_ += static_cast<std::int64_t>(at);
}

SteadyFrames::SteadyFrames(int packet_id, double step_seconds)
    : packet_id_(packet_id), step_ticks_(step_seconds * kTicksPerSecond) {}

void SteadyFrames::add(Bytes bytes) {
  finder_.add(taken_, bytes, [this](std::int64_t offset, Bytes packet) {
    if (!is_steady_ || static_cast<int>(number_at(packet, 1, 2) & 0x1fffU) != packet_id_) return;
    const Bytes header = first_payload_of(packet);
    // A frame has no time, only that of its showing, or that of its decoding too.
    const std::uint64_t times = number_at(header, 7, 1) >> 6U;
    const std::uint64_t time = time_at(header, times == 3 ? 14 : 9);
    const auto step = static_cast<double>((time - last_time_) & kTimeMask);
    const auto delay = static_cast<double>((time_at(header, 9) - time) & kTimeMask);
    is_steady_ = number_at(header, 0, 3) == 1 && times >= 2 && delay < kTicksPerSecond &&
                 (offsets_.empty() || std::abs(step - step_ticks_) < step_ticks_ / 4);
    last_time_ = time;
    if (is_steady_) offsets_.push_back(offset);
  });
  taken_ += std::ssize(bytes);
}

}  // namespace rushes::ts
