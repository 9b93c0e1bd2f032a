#include "io/libav/silent_damage.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numeric>

#include "host/base/bytes.h"
#include "io/files/binary_fields.h"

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

// Whether a run of this many zeros has data after it.
bool has_hole(ByteSpan bytes, std::size_t length) {
  const Bytes text = text_of(bytes);
  const std::string zeros(length, '\0');
  const Bytes data = text.substr(0, text.find_last_not_of('\0'));
  return memmem(data.data(), data.size(), zeros.data(), length) != nullptr;
}

// A flat picture is a run of zeros only if the shortest code of luma's table ends a block.
bool may_code_zeros(Bytes jpeg) {
  constexpr std::uint64_t kHuffmanTables = 0xffc4;
  constexpr std::uint64_t kScan = 0xffda;
  for (std::size_t at = 2; at < jpeg.size() && number_at(jpeg, at, 2) != kScan;
       at += 2 + number_at(jpeg, at + 2, 2)) {
    if (number_at(jpeg, at, 2) != kHuffmanTables) continue;
    for (Bytes table = part_of(jpeg, at + 4, number_at(jpeg, at + 2, 2) - 2); table.size() > 17;) {
      if (table[0] == 0x10) return table[17] == 0;
      const ByteSpan counts = bytes_of(table.substr(1, 16));
      table = part_of(table, std::accumulate(counts.begin(), counts.end(), 17));
    }
  }
  return false;
}

}  // namespace

bool has_zeroed_bytes(const AVCodecParameters& codec, const AVPacket& packet) {
  const ByteSpan whole(packet.data, packet.size);
  // Each of DV's blocks of 80 bytes starts with its number.
  if (codec.codec_id == AV_CODEC_ID_DVVIDEO) return has_hole(whole, 240);
  if (codec.codec_id == AV_CODEC_ID_JPEG2000) return has_hole(whole, 1024);
  if (codec.codec_id == AV_CODEC_ID_MJPEG) {
    const std::size_t scan = std::min(text_of(whole).rfind("\xff\xda"), whole.size());
    const ByteSpan coded =
        whole.subspan(scan, std::min(text_of(whole).find("\xff\xd9", scan), whole.size()) - scan);
    return !may_code_zeros(text_of(whole)) && has_hole(coded, 512);
  }
  const bool hevc = codec.codec_id == AV_CODEC_ID_HEVC;
  if ((!hevc && codec.codec_id != AV_CODEC_ID_H264) || packet.size == 0) return false;
  ByteSpan rest = whole;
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
