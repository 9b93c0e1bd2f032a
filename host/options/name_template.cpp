#include "host/options/name_template.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "host/base/error.h"
#include "host/base/text.h"

namespace rushes {
namespace {

constexpr std::size_t kLongestField = 64;

struct Field {
  std::string_view id;
  std::string NameFields::*text;
  bool from_path = false;
};

constexpr Field kFields[] = {
    {"folder", &NameFields::folder, true}, {"name", &NameFields::name, true},
    {"card", &NameFields::card, true},     {"card-number", &NameFields::card_number, true},
    {"reel", &NameFields::reel},           {"camera", &NameFields::camera},
    {"date", &NameFields::date},           {"timecode", &NameFields::timecode},
    {"scene", &NameFields::scene},         {"take", &NameFields::take},
    {"codec", &NameFields::codec}};

template <class Fill>
std::string substitute(std::string_view rest, Fill fill) {
  std::string text;
  for (std::size_t open = 0; (open = rest.find('{')) != std::string_view::npos;) {
    const std::size_t close = rest.find('}', open);
    if (close == std::string_view::npos)
      throw UsageError("a { is not closed", "Write a field as {reel}.");
    text += rest.substr(0, open);
    text += fill(require_id(kFields, "field", rest.substr(open + 1, close - open - 1)));
    rest.remove_prefix(close + 1);
  }
  return text += rest;
}

}  // namespace

std::string path_part(std::string_view text) {
  std::string part = valid_utf8(trimmed(text));
  std::size_t end = std::min(part.size(), kLongestField);
  while ((part[end] & 0xc0) == 0x80) --end;
  part.resize(end);
  const auto unsafe = [](unsigned char byte) {
    return byte < ' ' ||
           std::string_view("/\\:*?\"<>|").find(static_cast<char>(byte)) != std::string_view::npos;
  };
  std::ranges::replace_if(part, unsafe, '_');
  if (part.starts_with('.')) part[0] = '_';
  return part;
}

std::string expand_name(std::string_view name_template, const NameFields& fields) {
  namespace fs = std::filesystem;
  const fs::path bare = substitute(name_template, [](const Field&) { return "x"; });
  if (bare.is_absolute() || std::ranges::count(bare, "..") > 0 || !bare.has_filename()) {
    throw UsageError(fmt::format("'{}' is not a name below the output folder", name_template),
                     "Give one such as {reel}/{name}, with no .. and no / at either end.");
  }
  // Names that came from a disk are kept exactly, since editors relink by them.
  const fs::path filled = substitute(name_template, [&](const Field& field) {
    return field.from_path ? fields.*field.text : path_part(fields.*field.text);
  });
  fs::path name;
  for (const fs::path& part : filled.relative_path().parent_path()) {
    if (part != "." && part != "..") name /= part;
  }
  return name / (filled.has_filename() ? filled.filename().native() : fields.name);
}

bool needs_only_the_path(std::string_view name_template) {
  bool only = true;
  substitute(name_template, [&](const Field& field) {
    only = only && field.from_path;
    return "";
  });
  return only;
}

}  // namespace rushes
