#pragma once

#include <map>

#include "host/dailies/discovery/sources.h"
#include "io/sound/take.h"

namespace rushes {

// Every take in the sound rolls.
struct SoundLibrary {
  std::vector<std::shared_ptr<const Take>> takes;
  // The take that has each file's sound, even if the file itself is passed over.
  std::map<std::string, std::shared_ptr<const Take>> take_of_file;
  // Copies, and files that are not sound.
  std::vector<PassedOver> passed_over;
  // Of files that cannot be used or are cut off.
  std::vector<std::string> warnings;
  // Files and folders that may have lost a take.
  std::vector<std::string> damaged;
  // Why the first of those that the disk would not give could not be read.
  std::string unreadable;
};

// `places` are folders or files. Throws a UsageError if one does not exist, or holds no take
// and is not `still_to_come`.
SoundLibrary read_sound_rolls(std::span<const std::string> places,
                              std::span<const std::string> output_folders, bool still_to_come);

// The take of the file at an absolute path, or of the one with this name, in any letter case and
// with or without its extension. Throws an Error if there is none, or several.
std::shared_ptr<const Take> take_named(const SoundLibrary& library, const std::string& name);

}  // namespace rushes
