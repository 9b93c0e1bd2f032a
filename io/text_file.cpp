#include "io/text_file.h"

#include <fmt/core.h>
#include <utf8proc.h>

#include <cstdlib>
#include <memory>

#include "host/base/error.h"
#include "host/base/file.h"
#include "host/base/text.h"

namespace rushes {
namespace {

std::string from_utf16(std::string_view bytes, bool big_endian) {
  const auto unit = [&](std::size_t at) {
    return static_cast<std::int32_t>(
        (big_endian ? read_big_endian : read_little_endian)(bytes_of(bytes).data() + at, 2));
  };
  std::string text;
  for (std::size_t at = 0; at + 2 <= bytes.size(); at += 2) {
    std::int32_t code = unit(at);
    if ((code & 0xfc00) == 0xd800 && at + 4 <= bytes.size())
      code = 0x10000 + ((code & 0x3ff) << 10) + (unit(at += 2) & 0x3ff);
    utf8proc_uint8_t encoded[4];
    text += text_of({encoded, static_cast<std::size_t>(utf8proc_encode_char(code, encoded))});
  }
  return text;
}

}  // namespace

std::string plain_text(std::string_view bytes) {
  if (bytes.starts_with("\xef\xbb\xbf")) bytes.remove_prefix(3);
  const bool big_endian = bytes.starts_with("\xfe\xff");
  const std::string decoded = big_endian || bytes.starts_with("\xff\xfe")
                                  ? valid_utf8(from_utf16(bytes.substr(2), big_endian))
                                  : valid_utf8(bytes);

  std::string text;
  text.reserve(decoded.size());
  for (std::size_t i = 0; i < decoded.size(); ++i) {
    if (decoded.compare(i, 2, "\xc2\xa0") == 0) {  // a no-break space
      text += ' ';
      ++i;
    } else if (decoded[i] != '\r') {
      text += decoded[i];
    } else if (decoded[i + 1] != '\n' && decoded.compare(i + 1, 2, "\r\n") != 0) {
      text += '\n';
    }
  }
  // DOS ended its files with this.
  if (text.ends_with('\x1a')) text.pop_back();
  return text;
}

std::string read_text_file(const std::string& path, std::size_t most_bytes) {
  const File file = File::open(path);
  if (static_cast<std::size_t>(file.size()) > most_bytes) {
    throw Error(fmt::format("it is larger than the limit of {} MB", most_bytes >> 20U),
                "Check that this is the right file.");
  }
  return plain_text(file.read_text_at(0, most_bytes));
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t end = 0; end != std::string_view::npos;
       text.remove_prefix(std::min(end + 1, text.size()))) {
    end = text.find(separator);
    parts.push_back(text.substr(0, end));
  }
  return parts;
}

std::vector<std::string_view> words_of(std::string_view text, std::string_view separators) {
  std::vector<std::string_view> words;
  for (std::size_t start = text.find_first_not_of(separators); start != std::string_view::npos;) {
    const std::size_t end = text.find_first_of(separators, start);
    words.push_back(text.substr(start, end - start));
    start = text.find_first_not_of(separators, end);
  }
  return words;
}

std::string name_key(std::string_view name) {
  const std::string text = valid_utf8(trimmed(name));
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> folded(
      utf8proc_NFKC_Casefold(reinterpret_cast<const utf8proc_uint8_t*>(text.c_str())), std::free);
  return folded ? reinterpret_cast<const char*>(folded.get()) : text;
}

}  // namespace rushes
