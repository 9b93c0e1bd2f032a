#include "io/clip/record.h"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <sstream>

#include "host/base/text.h"
#include "io/files/text_file.h"

namespace rushes {
namespace {

constexpr std::size_t kMaxRecordBytes = 65536;
constexpr std::size_t kMaxDigits = 20;
constexpr std::size_t kMaxDamageBytes = 400;
constexpr std::size_t kMaxWarningBytes = 400;

std::string ascii_json(const nlohmann::json& value) {
  return value.dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
}

}  // namespace

std::string Record::setting(std::string_view key) const {
  for (const std::string_view word : words_of(settings)) {
    if (word.starts_with(key) && word.substr(key.size()).starts_with('='))
      return std::string(word.substr(key.size() + 1));
  }
  return {};
}

std::vector<std::string> Record::changes_from(const Record& earlier) const {
  constexpr Named<std::string_view> kOtherKeys[] = {{"cdl-acescct", "cdl"}, {"to-ei", "ei"}};
  // Release 1.0.0 had these options, and did not record them.
  constexpr std::string_view kUnknownToFirstRelease[] = {"encoder", "decoder", "ltc", "fit"};
  std::vector<std::string> changed;
  if (source != earlier.source) changed.emplace_back("source");
  for (const Record* record : {this, &earlier}) {
    for (const std::string_view word : words_of(record->settings)) {
      const std::string_view key = word.substr(0, word.find('='));
      const auto* other = find_id(kOtherKeys, key);
      const std::string option(other != nullptr ? other->value : key);
      const bool is_unknown = earlier.recording.empty() && earlier.setting(key).empty() &&
                              std::ranges::count(kUnknownToFirstRelease, key) > 0;
      if (!is_unknown && setting(key) != earlier.setting(key) &&
          std::ranges::count(changed, option) == 0)
        changed.push_back(option);
    }
  }
  return changed;
}

std::string Record::text() const {
  nlohmann::json kept = warnings;
  while (ascii_json(kept).size() > kMaxWarningBytes) kept.erase(kept.size() - 1);
  nlohmann::json object{{"rushes", version},
                        {"source", source},
                        {"settings", settings},
                        {"frames", frames},
                        {"damage", damage.substr(0, kMaxDamageBytes)},
                        {"silent", silent_channels},
                        {"checked", checked},
                        {"warnings", kept},
                        {"recording", recording},
                        {"gain", sound_gain_db},
                        {"whole", whole}};
  if (!sound_cells.empty()) object["cells"] = sound_cells;
  if (!naming.empty()) object["naming"] = naming;
  return ascii_json(object);
}

std::string Record::padded_text() const {
  const std::size_t bare = Record{.version = version,
                                  .source = source,
                                  .settings = settings,
                                  .recording = recording,
                                  .sound_cells = sound_cells,
                                  .naming = naming}
                               .text()
                               .size();
  std::string padded = text();
  padded.resize(bare + 4 * kMaxDigits + kMaxDamageBytes + kMaxWarningBytes, ' ');
  return padded;
}

std::optional<Record> Record::parse(std::string_view text) {
  try {
    nlohmann::json object;
    std::istringstream(std::string(text.substr(0, kMaxRecordBytes))) >> object;
    const int version = object.at("rushes");
    if (version > kVersion) return Record{.version = version};
    return Record{version,
                  object.at("source"),
                  object.at("settings"),
                  object.at("frames"),
                  object.at("damage"),
                  object.value("silent", std::uint64_t{0}),
                  object.value("checked", false),
                  object.value("warnings", std::vector<std::string>()),
                  object.value("recording", ""),
                  object.value("gain", 0.0),
                  object.value("whole", ""),
                  object.value("cells", ""),
                  object.value("naming", "")};
  } catch (const nlohmann::json::exception&) {
    return std::nullopt;
  }
}

}  // namespace rushes
