#include "host/base/html.h"

#include <openssl/evp.h>

#include <algorithm>

#include "host/base/bytes.h"
#include "host/base/text.h"

namespace rushes {
namespace {

constexpr std::string_view kSpecial = "&<>\"'";
constexpr std::string_view kEntities[] = {"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};

}  // namespace

std::string html_unescaped(std::string_view html) {
  std::string text;
  while (!html.empty()) {
    const auto* entity =
        std::ranges::find_if(kEntities, [&](auto each) { return html.starts_with(each); });
    const bool is_plain = entity == std::end(kEntities);
    text += is_plain ? html.front() : kSpecial[entity - kEntities];
    html.remove_prefix(is_plain ? 1 : entity->size());
  }
  return text;
}

std::string html_escaped(std::string_view text) {
  std::string escaped;
  for (const char byte : printable(valid_utf8(text))) {
    if (const std::size_t at = kSpecial.find(byte); at != std::string_view::npos) {
      escaped += kEntities[at];
    } else {
      escaped += byte;
    }
  }
  return escaped;
}

std::string data_url(std::string_view mime_type, std::string_view bytes) {
  // OpenSSL ends the digits with a NUL.
  std::string digits(4 * divide_up(bytes.size(), std::size_t{3}) + 1, '\0');
  digits.resize(EVP_EncodeBlock(reinterpret_cast<unsigned char*>(digits.data()),
                                bytes_of(bytes).data(), static_cast<int>(bytes.size())));
  return "data:" + std::string(mime_type) + ";base64," + digits;
}

}  // namespace rushes
