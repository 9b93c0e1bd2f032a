#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "host/frame/timecode.h"

namespace rushes {

namespace camera {
// In place of a curve or a gamut: the colour tags tell which.
constexpr const char* kNotLog = "not log";
constexpr const char* kGamutAsTagged = "as tagged";
// In place of a curve: it is a log, and does not say which.
constexpr const char* kSomeLog = "some log";
}  // namespace camera

// What one piece of metadata says of a clip's colour.
struct ColourClaim {
  // The most trusted first.
  enum class Rank { ClipRecord, FirstFrame, MakerNote, Sidecar, Recorder };

  Rank rank = Rank::ClipRecord;
  // Ids or names. The curve is empty if the value is not known, and the gamut if none is recorded.
  std::string curve;
  std::string gamut;
  // Where it was found, and the value: "Sony XML CaptureGammaEquation 's-log3'".
  std::string evidence;
  // A text tag or a sidecar, which can pass to a file that is made from the clip.
  bool can_be_copied = false;
};

// What the makers' metadata says of a clip. For all but claims, the first to speak is believed.
struct CameraFacts {
  struct Start {
    Timecode::Label label;
    bool drop = false;
    // Above 30 frames a second, the label counts pairs of frames.
    bool counts_pairs = false;

    // SMPTE ST 12's packed digits, with the frames in the top byte.
    static Start unpacked(std::uint32_t packed, bool counts_pairs);
    // Returns nullopt if there is no such label at this rate.
    std::optional<Timecode> at_rate(Ratio rate) const;
  };

  std::vector<ColourClaim> claims;
  std::string maker;
  std::string model;
  std::string reel;
  // Canon records the reel without the camera's letter.
  int reel_number = 0;
  int iso = 0;
  int exposure_index = 0;
  std::optional<Start> timecode;
  // By frame, the labels that the timecode jumps to.
  std::map<std::int64_t, Start> later_timecodes;
  // "2026-03-14", where the camera stood. The clip's own date is in UTC.
  std::string local_date;
  // The frames shot for each one that plays, which is over 1 in slow motion; or else the frames
  // shot in a second. 0 is unknown.
  double speed = 0;
  double capture_rate = 0;
  // Such cameras scale their own ProRes to video range, as an outside recorder does not.
  bool scales_prores = false;
  // The name of the RAW format that the clip is in, if it is.
  std::string raw_format;
  // Why a sidecar that may name the curve was of no use, as in "C0001M01.XML is empty".
  std::string sidecar_fault;

  void note_camera(std::string_view its_maker, std::string_view its_model);
  void note_reel(std::string_view its_reel);
  void note_iso(double value);
  void note_exposure_index(double value);
  void note_timecode(const Start& start);
  // From ISO 8601, if it has an offset from UTC.
  void note_local_time(std::string_view time);

  // "Sony ILCE-7M3"
  std::string camera() const;
};

}  // namespace rushes
