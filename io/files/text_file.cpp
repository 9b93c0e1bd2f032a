#include "io/files/text_file.h"

#include <fmt/core.h>
#include <iconv.h>
#include <utf8proc.h>

#include <cstdlib>
#include <memory>

#include "host/base/error.h"
#include "host/base/file.h"
#include "host/base/text.h"

namespace rushes {
namespace {

// What is not text in that encoding is left out.
std::string to_utf8(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8//IGNORE", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1)
    throw Error(fmt::format("it is in {}, which this system cannot read", encoding),
                "Save it as UTF-8.");
  std::string text(3 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t unread = bytes.size();
  std::size_t room = text.size();
  for (std::size_t before = 0; unread > 0 && std::exchange(before, unread) != unread;)
    iconv(converter, &in, &unread, &out, &room);
  iconv_close(converter);
  text.resize(text.size() - room);
  return text;
}

}  // namespace

std::string plain_text(std::string_view bytes) {
  if (bytes.starts_with("\xef\xbb\xbf")) bytes.remove_prefix(3);
  std::string decoded(bytes);
  if (bytes.starts_with("\xfe\xff") || bytes.starts_with("\xff\xfe")) {
    decoded = to_utf8(decoded, "UTF-16");
  } else if (valid_utf8(bytes) != bytes) {
    decoded = to_utf8(decoded, "WINDOWS-1252");
  }

  std::string text;
  text.reserve(decoded.size());
  for (std::size_t i = 0; i < decoded.size(); ++i) {
    if (decoded[i] == '\xc2' && decoded[i + 1] == '\xa0') {  // a no-break space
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

std::string read_text_file(const std::string& path, std::size_t max_bytes) {
  const File file = File::open(path);
  if (static_cast<std::size_t>(file.size()) > max_bytes) {
    throw Error(fmt::format("it is larger than the limit of {} MB", max_bytes >> 20U),
                "Check that this is the right file.");
  }
  return plain_text(file.read_text_at(0, max_bytes));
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
