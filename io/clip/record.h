#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace rushes {

// What an output says of its own making. It lets a later run skip the output, and is the only
// thing that lets --overwrite replace it.
struct Record {
  static constexpr int kVersion = 1;

  int version = kVersion;
  std::string source;    // its fingerprint
  std::string settings;  // "key=value key=value"
  std::int64_t frames = 0;
  std::string damage;                 // ASCII; empty for a sound source
  std::uint64_t silent_channels = 0;  // a bit for each of the first 64
  bool checked = false;               // the source was compared with its card's MHL
  std::vector<std::string> warnings;  // those that only converting can find
  // The same for every copy of the source's recording. Empty in the dailies of release 1.0.0.
  std::string recording;
  double sound_gain_db = 0;
  // Only for a source that was damaged: a hash of all its bytes, and its sound files'. Another copy
  // may differ just where the fingerprint does not look.
  std::string whole;
  // A hash of what clip sheets said of its sound, or empty if they said nothing.
  std::string sound_cells;
  // A hash of its name and the rule that gave it, if a correction could change that name.
  std::string naming;

  bool shows_damage() const { return !damage.empty() || !whole.empty(); }
  // Empty if there is no such key.
  std::string setting(std::string_view key) const;
  // The options that differ between two records' settings, after "source" if that does.
  std::vector<std::string> changes_from(const Record& earlier) const;

  // One line of JSON.
  std::string text() const;
  // The same, padded to a length that nothing found while converting can change: MXF and Matroska
  // fix their headers before the first frame.
  std::string padded_text() const;

  // Nothing unless the text starts with one. Of a later version, only `version` is read.
  static std::optional<Record> parse(std::string_view text);
};

}  // namespace rushes
