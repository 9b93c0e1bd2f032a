#include "io/clip/camera_facts.h"

#include "host/base/bytes.h"
#include "host/base/text.h"

namespace rushes {
namespace {

void note_text(std::string& fact, std::string_view text) {
  constexpr std::size_t kLongest = 128;
  text = trimmed(text);
  if (fact.empty()) fact = valid_utf8(trimmed(text.substr(0, std::min(text.find('\0'), kLongest))));
}

void note_speed(int& fact, double value) {
  if (fact == 0 && value >= 1 && value <= 1e7) fact = static_cast<int>(value);
}

}  // namespace

void CameraFacts::note_camera(std::string_view its_maker, std::string_view its_model) {
  note_text(maker, its_maker);
  note_text(model, its_model);
}

void CameraFacts::note_reel(std::string_view its_reel) { note_text(reel, its_reel); }
void CameraFacts::note_iso(double value) { note_speed(iso, value); }
void CameraFacts::note_exposure_index(double value) { note_speed(exposure_index, value); }

void CameraFacts::note_timecode(const Start& start) {
  if (!timecode) timecode = start;
}

void CameraFacts::note_local_time(std::string_view time) {
  if (local_date.empty() && starts_like(time, "9999-99-99") &&
      time.find_first_of("+-", 10) != std::string_view::npos)
    local_date = time.substr(0, 10);
}

CameraFacts::Start CameraFacts::Start::unpacked(std::uint32_t packed, bool counts_pairs) {
  const auto digits = [packed](unsigned shift, unsigned mask) {
    const unsigned byte = packed >> shift & mask;
    return byte % 16 > 9 ? -1 : static_cast<int>(byte / 16 * 10 + byte % 16);
  };
  return {{digits(0, 0x3f), digits(8, 0x7f), digits(16, 0x7f), digits(24, 0x3f)},
          (packed >> 24U & 0x40U) != 0,
          counts_pairs};
}

std::optional<Timecode> CameraFacts::Start::at_rate(Ratio rate) const {
  Timecode::Label full = label;
  if (counts_pairs) full.frames *= divide_up(labels_per_second(rate), 30);
  return Timecode::from_label(full, rate, drop);
}

std::string CameraFacts::camera() const {
  // Exif's makers come as "NIKON CORPORATION", and models often repeat the first word.
  const std::string brand = maker.substr(0, maker.find(' '));
  if (model.empty() || brand.empty() || lower_case(model).starts_with(lower_case(brand)))
    return model;
  return brand + " " + model;
}

}  // namespace rushes
