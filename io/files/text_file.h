#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace rushes {

// Text as people save it, as UTF-8 with plain line feeds: a byte order mark, UTF-16, Windows-1252,
// and Windows or old Mac line ends make no difference.
std::string plain_text(std::string_view bytes);

// Throws an Error if the file is larger than `max_bytes`.
std::string read_text_file(const std::string& path, std::size_t max_bytes);

// Empty parts are kept.
std::vector<std::string_view> split(std::string_view text, char separator);

// The parts between runs of any of `separators`.
std::vector<std::string_view> words_of(std::string_view text,
                                       std::string_view separators = " \t\n");

// The same for two spellings of a name that differ only in case, or in how accents are composed.
std::string name_key(std::string_view name);

}  // namespace rushes
