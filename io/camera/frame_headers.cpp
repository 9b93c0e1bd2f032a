// What DV, DPX and OpenEXR state in each frame, and MPEG-2 in each group of pictures.

#include <fmt/core.h>

#include <cmath>

#include "host/colour/gamut.h"
#include "io/camera/readers.h"
#include "io/framing/still_header.h"

namespace rushes::camera {
namespace {

// The second and third blocks of each sequence hold six packs each, of which any may be empty.
std::optional<CameraFacts::Start> timecode_in_dv(Bytes frame) {
  constexpr std::size_t kBlockBytes = 80;
  constexpr std::size_t kSequenceBytes = 150 * kBlockBytes;
  constexpr std::uint64_t kTimecodePack = 0x13;
  for (Bytes sequence = frame; !sequence.empty(); sequence = part_of(sequence, kSequenceBytes)) {
    for (std::size_t pack = 0; pack < 12; ++pack) {
      const std::size_t at = (1 + pack / 6) * kBlockBytes + 6 + pack % 6 * 8;
      const auto start = CameraFacts::Start::unpacked(
          static_cast<std::uint32_t>(number_at(sequence, at + 1, 4)), true);
      if (number_at(sequence, at, 1) == kTimecodePack && start.at_rate({30, 1})) return start;
    }
  }
  return std::nullopt;
}

const Gamut* gamut_with(const std::array<float, 8>& stated) {
  for (const Gamut& gamut : gamuts()) {
    const std::array own{gamut.red.x,  gamut.red.y,  gamut.green.x, gamut.green.y,
                         gamut.blue.x, gamut.blue.y, gamut.white.x, gamut.white.y};
    if (std::ranges::equal(own, stated, [](double a, double b) { return std::abs(a - b) < 0.001; }))
      return &gamut;
  }
  return nullptr;
}

}  // namespace

std::optional<CameraFacts::Start> timecode_in_frame(std::string_view codec, Bytes start) {
  if (codec == "dvvideo") return timecode_in_dv(start);
  const std::optional<std::uint32_t> packed = read_still_header(start).timecode;
  if (!packed) return std::nullopt;
  return CameraFacts::Start::unpacked(__builtin_bswap32(*packed), true);
}

// The layouts are those of ISO 13818-2.
std::optional<GroupHeader> read_group_header(Bytes start) {
  const std::size_t group = start.find(Bytes("\0\0\1\xb8", 4));
  const std::size_t picture = start.find(Bytes("\0\0\1\0", 4));
  if (picture == Bytes::npos || group > picture) return std::nullopt;
  const std::uint64_t bits = number_at(start, group + 4, 4);
  return GroupHeader{fmt::format("{:02}:{:02}:{:02}{}{:02}", bits >> 26U & 31U, bits >> 20U & 63U,
                                 bits >> 13U & 63U, bits >> 31U != 0 ? ';' : ':', bits >> 7U & 63U),
                     static_cast<int>(number_at(start, picture + 4, 2) >> 6U)};
}

void read_still(Bytes start, CameraFacts& facts) {
  constexpr auto kRank = ColourClaim::Rank::ClipRecord;
  const StillHeader header = read_still_header(start);
  facts.note_reel(header.reel);
  if (header.log_transfer != 0) {
    facts.claims.push_back(
        {kRank, kSomeLog, "",
         fmt::format("its DPX header says {}",
                     header.log_transfer == 1 ? "printing density" : "logarithmic")});
  }
  if (!header.chromaticities) return;
  const Gamut* gamut = gamut_with(*header.chromaticities);
  facts.claims.push_back({kRank, gamut != nullptr ? "linear" : "",
                          std::string(gamut != nullptr ? gamut->id : ""),
                          "the chromaticities in its OpenEXR header"});
}

}  // namespace rushes::camera
