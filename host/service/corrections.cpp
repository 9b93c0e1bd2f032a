#include "host/service/corrections.h"

#include <algorithm>
#include <filesystem>
#include <map>

#include "host/base/file.h"
#include "host/service/confinement.h"
#include "host/service/crypto.h"
#include "host/service/json_text.h"
#include "io/files/csv.h"

namespace rushes::service {
namespace {

namespace fs = std::filesystem;

// A copy that was cut short begins as the whole one does, and keeps its corrections.
std::string hash_of_start(const std::string& path) {
  constexpr std::size_t kBytes = 65536;
  std::error_code ignored;
  return fs::is_regular_file(path, ignored) ? sha256(File::open(path).read_text_at(0, kBytes)) : "";
}

// The subject as it is on the disk, where a name need not be UTF-8.
fs::path place_of(const Correction& correction) {
  fs::path place = correction.file;
  for (auto extra =
           std::ranges::count(correction.file, '/') - std::ranges::count(correction.subject, '/');
       extra > 0; --extra)
    place = place.parent_path();
  return place;
}

std::string name_pattern(const std::string& path) {
  std::string pattern;
  for (const char letter : path) {
    if (letter == '*' || letter == '?' || letter == '\\') pattern += '\\';
    pattern += letter;
  }
  return pattern;
}

// A condition also fits by whole words, so that "EOS R5" would take in the EOS R5 C. With a letter
// in brackets it is only a pattern, which must fit the whole name.
std::string whole_name_pattern(const std::string& name) {
  const auto first =
      std::ranges::find_if(name, [](unsigned char c) { return c < 128 && std::isalnum(c) != 0; });
  std::string pattern;
  for (auto letter = name.begin(); letter != name.end(); ++letter) {
    const bool is_bracketed = letter == first || *letter == '*' || *letter == '?' || *letter == '[';
    pattern += is_bracketed ? std::string{'[', *letter, ']'} : std::string{*letter};
  }
  return pattern;
}

// Its cells under name, timecode, when.card and when.camera.
Strings selector_of(const Correction& correction) {
  using enum Correction::Scope;
  if (correction.scope == Camera) return {"*", "", "", whole_name_pattern(correction.subject)};
  const fs::path place = place_of(correction);
  return {name_pattern(place) + (correction.scope == Clip ? "" : "/*"), correction.timecode,
          correction.scope == Folder ? whole_name_pattern(place.filename()) : "", ""};
}

}  // namespace

Corrected Corrected::of(const Clip& clip) {
  const Json json = Json::parse(clip.json);
  return {clip.path(), text_at(json, "card"), text_at(json, "camera"), text_at(json, "timecode")};
}

Correction correction_of(const Corrected& clip, const std::string& file, bool shares_file,
                         Correction::Scope scope) {
  if (scope == Correction::Scope::Camera) {
    if (!clip.camera.empty()) return {scope, clip.camera};
    throw Refusal(Refusal::Conflict, "this clip does not name its camera",
                  "Apply the correction to the clip or to its card.");
  }
  fs::path place = clip.path;
  if (scope == Correction::Scope::Card) {
    do {
      place = place.parent_path();
    } while (place.has_relative_path() && place.filename() != clip.card);
    if (!place.has_relative_path()) {
      scope = Correction::Scope::Folder;
      place = fs::path(clip.path).parent_path();
    }
  }
  return {scope, place, scope == Correction::Scope::Clip && shares_file ? clip.timecode : "", file,
          hash_of_start(file)};
}

bool fits(const Correction& correction, const Corrected& clip) {
  switch (correction.scope) {
    case Correction::Scope::Clip:
      return clip.path == correction.subject &&
             (correction.timecode.empty() || correction.timecode == clip.timecode);
    case Correction::Scope::Card:
      return is_inside(clip.path, correction.subject);
    case Correction::Scope::Folder:
      return fs::path(clip.path).parent_path() == correction.subject;
    case Correction::Scope::Camera:
      return clip.camera == correction.subject;
  }
  return false;
}

bool may_fit(const Correction& correction, const std::string& input) {
  if (correction.scope == Correction::Scope::Camera) return true;
  const std::string place = place_of(correction);
  return is_inside(place, input) || is_inside(input, place);
}

std::vector<Correction> still_holding(std::vector<Correction> corrections, IfFileHasGone if_gone) {
  std::map<std::string, std::string> hashes;
  std::erase_if(corrections, [&](const Correction& each) {
    if (each.value.empty() || each.file_hash.empty()) return each.value.empty();
    try {
      if (!hashes.contains(each.file)) hashes.emplace(each.file, hash_of_start(each.file));
    } catch (const Error&) {
      return false;  // nothing shows it to be another, and its conversion will say what is wrong
    }
    const std::string& hash = hashes[each.file];
    return hash.empty() ? if_gone == IfFileHasGone::Drop : hash != each.file_hash;
  });
  return corrections;
}

bool names_a_file(const Correction& correction) {
  const Option* option = find_id(convert_options(), correction.column);
  return option != nullptr && option->reads_path() && !correction.value.empty();
}

std::string clip_sheet(const std::vector<Correction>& corrections) {
  Strings columns{"name", "timecode", "when.card", "when.camera"};
  std::vector<Strings> rows;
  for (const Correction& correction : corrections) {
    const std::size_t at = std::ranges::find(columns, correction.column) - columns.begin();
    if (at == columns.size()) columns.push_back(correction.column);
    const Strings selector = selector_of(correction);
    if (rows.empty() || !std::equal(selector.begin(), selector.end(), rows.back().begin()))
      rows.push_back(selector);
    rows.back().resize(columns.size());
    rows.back()[at] = correction.value;
  }
  std::string text = std::string(kCsvStart) + csv_line(columns);
  for (Strings& row : rows) {
    row.resize(columns.size());
    text += csv_line(row);
  }
  return text;
}

}  // namespace rushes::service
