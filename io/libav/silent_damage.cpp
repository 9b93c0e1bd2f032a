#include "io/libav/silent_damage.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "host/base/bytes.h"

namespace rushes {
namespace {

constexpr std::uint8_t kZeros[16] = {};

// Zeros may pad the end of a unit, up to the next start code.
bool has_inner_zeros(ByteSpan bytes) {
  const std::uint8_t* end = bytes.data() + bytes.size();
  for (const std::uint8_t* at = bytes.data();;) {
    at = static_cast<const std::uint8_t*>(memmem(at, end - at, kZeros, sizeof kZeros));
    if (at == nullptr) return false;
    at = std::find_if(at, end, [](std::uint8_t byte) { return byte != 0; });
    if (at != end && *at != 1) return true;
  }
}

}  // namespace

bool has_zeroed_bytes(const AVCodecParameters& codec, const AVPacket& packet) {
  const bool hevc = codec.codec_id == AV_CODEC_ID_HEVC;
  if ((!hevc && codec.codec_id != AV_CODEC_ID_H264) || packet.size == 0) return false;
  ByteSpan rest(packet.data, packet.size);
  const int size_field = hevc ? 21 : 4;
  if (codec.extradata_size <= size_field || codec.extradata[0] != 1) return has_inner_zeros(rest);

  // Units with their lengths in front, as in MP4. Makers hide all sorts in those that are no slice.
  const std::size_t length_bytes = (codec.extradata[size_field] & 3U) + 1;
  while (rest.size() > length_bytes) {
    const std::size_t length = read_big_endian(rest.data(), static_cast<int>(length_bytes));
    rest = rest.subspan(length_bytes);
    const ByteSpan unit = rest.first(std::min(length, rest.size()));
    const bool slice = hevc ? (rest[0] >> 1U & 63U) < 32 : (rest[0] & 31U) <= 5;
    if (slice && has_inner_zeros(unit)) return true;
    rest = rest.subspan(unit.size());
  }
  return false;
}

bool LostFrameCounter::retime(AVPacket& packet) {
  if (packet.pts == AV_NOPTS_VALUE) return false;
  Track& track = tracks_[packet.stream_index];
  const std::int64_t step = track.position >= 0 ? packet.pos - track.position : 0;
  const double frames =
      track.spacing > 0 ? static_cast<double>(step) / static_cast<double>(track.spacing) : 1;
  const bool hole = frames > 1.5 && std::abs(frames - std::round(frames)) < 0.05;
  if (hole && packet.pts == track.next_time)
    track.correction += (std::llround(frames) - 1) * std::max<std::int64_t>(packet.duration, 1);
  if (!hole) track.spacing = step;

  track.position = packet.pos;
  track.next_time = packet.pts + std::max<std::int64_t>(packet.duration, 1);
  packet.dts = packet.pts += track.correction;
  return hole;
}

}  // namespace rushes
