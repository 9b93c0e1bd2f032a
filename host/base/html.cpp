#include "host/base/html.h"

#include <algorithm>
#include <cstdint>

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
  constexpr std::string_view kDigits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string url = "data:" + std::string(mime_type) + ";base64,";
  for (std::size_t at = 0; at < bytes.size(); at += 3) {
    const std::size_t count = std::min<std::size_t>(3, bytes.size() - at);
    std::uint32_t group = 0;
    for (std::size_t i = 0; i < 3; ++i)
      group = group << 8U | (i < count ? static_cast<std::uint8_t>(bytes[at + i]) : 0U);
    for (std::size_t i = 0; i < 4; ++i)
      url += i <= count ? kDigits[group >> (18 - 6 * i) & 63U] : '=';
  }
  return url;
}

}  // namespace rushes
