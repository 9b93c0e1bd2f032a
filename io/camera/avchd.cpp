#include "io/camera/readers.h"

namespace rushes::camera {
namespace {

using namespace std::string_view_literals;

// H.264 slips a 3 in after any two zeros.
std::string unescaped(Bytes bytes) {
  std::string plain;
  int zeros = 0;
  for (const char byte : bytes) {
    if (zeros < 2 || byte != 3) plain += byte;
    zeros = byte == 0 ? zeros + 1 : 0;
  }
  return plain;
}

}  // namespace

// The MDPM message: a count, then records of a tag and four bytes.
void read_avchd(Bytes picture, CameraFacts& facts) {
  constexpr Bytes kMark = "\x17\xee\x8c\x60\xf8\x4d\x11\xd9\x8c\xd6\x08\x00\x20\x0c\x9a\x66MDPM"sv;
  const std::size_t start = picture.find(kMark);
  if (start == Bytes::npos) return;
  const std::string records = unescaped(part_of(picture, start + kMark.size(), 2048));

  std::string maker;
  std::string model;
  for (std::uint64_t i = 0; i < number_at(records, 0, 1); ++i) {
    const std::uint64_t tag = number_at(records, 1 + 5 * i, 1);
    const Bytes value = part_of(records, 2 + 5 * i, 4);
    if (tag == 0x13 && value.size() == 4)
      facts.note_timecode(
          CameraFacts::Start::unpacked(static_cast<std::uint32_t>(number_at(value, 0, 4)), true));
    if (tag == 0xe0 && number_at(value, 0, 2) == 0x0108) maker = "Sony";
    if (tag >= 0xe4 && tag <= 0xe6 && !maker.empty()) model += value;
  }
  facts.note_camera(maker, model);
}

}  // namespace rushes::camera
