#pragma once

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

// Returns what the names of one recording's files have in common, such as GoPro's chapters or the
// frames of a sequence. It is empty for a name that shows no such thing.
std::string recording_key(std::string_view file_name);

// Why a file is not a clip, such as "a proxy"; empty if it is one. `path` is from the card's root,
// or only the file's name if it is on no card.
std::string_view why_not_a_clip(std::string_view path, bool on_card);

}  // namespace rushes
