#pragma once

#include <optional>
#include <string>
#include <string_view>

// How the makers lay out their cards. All that is here goes by names, and opens no file.
namespace rushes {

// Whether the folder is the root of a card, or a copy of one.
bool is_card(const std::string& folder);

// The card that a folder is, or is one of the maker's own folders on; empty if there is none.
std::string card_around(const std::string& folder);

// Whether a file of this name is taken from a folder, wherever it lies.
bool is_clip_name(std::string_view file_name);

// The digits of a file's stem that count the parts of one recording, wherever the file lies.
struct PartNumber {
  std::size_t at = 0;
  std::size_t digits = 0;
  bool is_gopro_chapter = false;
};
std::optional<PartNumber> part_number_in(std::string_view stem);

// OP-Atom's sound is named after its picture, as X_A01 is after X. Any other stem is returned
// whole.
std::string stem_of_picture(const std::string& stem);

// Returns what the names of one recording's files have in common, such as GoPro's chapters or the
// frames of a sequence. It is empty for a name that shows no such thing.
std::string recording_key(std::string_view file_name);

// Why a file is not a clip, such as "a proxy"; empty if it is one. `path` is from the card's root,
// or only the file's name if it is on no card.
std::string_view why_not_a_clip(std::string_view path, bool on_card);

}  // namespace rushes
