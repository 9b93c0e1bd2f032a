#include "io/files/settings_file.h"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>

#include "host/base/error.h"
#include "host/base/text.h"
#include "io/files/text_file.h"

namespace rushes {
namespace {

constexpr std::size_t kMaxSettingsBytes = 1 << 20;
// This also bounds how deep dotted keys can nest.
constexpr std::size_t kLongestLine = 4096;

int line_of(const toml::node& node) { return static_cast<int>(node.source().begin.line); }

Error fault_at(int line, std::string_view cause, std::string_view remedy) {
  return {fmt::format("line {}: {}", line, cause), remedy};
}

toml::table parse(const std::string& text) {
  const std::vector<std::string_view> lines = split(text, '\n');
  const auto longest = std::ranges::max_element(lines, {}, &std::string_view::size);
  if (longest->size() > kLongestLine) {
    throw fault_at(static_cast<int>(longest - lines.begin()) + 1,
                   fmt::format("it is longer than the limit of {} bytes", kLongestLine),
                   "Check that this is the right file.");
  }
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    const std::size_t line = std::clamp<std::size_t>(error.source().begin.line, 1, lines.size());
    const bool has_backslash = lines[line - 1].find('\\') != std::string_view::npos;
    throw fault_at(
        static_cast<int>(line), error.description(),
        has_backslash ? "In double quotes a backslash starts an escape, so write a path as this "
                        "machine sees it, with forward slashes."
                      : "In TOML, text goes in straight quotes, and a number has a decimal point.");
  }
}

std::string text_of_value(std::string_view key, const toml::node& node) {
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* flag = node.as_boolean()) return flag->get() ? "true" : "false";
  if (const auto* whole = node.as_integer()) return std::to_string(whole->get());
  if (const auto* real = node.as_floating_point()) return fmt::format("{}", real->get());
  if (const auto* date = node.as_date())
    return fmt::format("{:04}-{:02}-{:02}", (*date)->year, (*date)->month, (*date)->day);
  if (node.is_table() || node.is_array()) {
    constexpr Named<int> kSections[] = {{"presets", 0}, {"rules", 0}, {"when", 0}};
    throw fault_at(line_of(node), fmt::format("'{}' cannot hold a table here", key),
                   fmt::format("Did you mean '{}'? Options go at the top of the file, under "
                               "[presets.NAME] or under [[rules]].",
                               nearest_id(key, ids_of(kSections))));
  }
  throw fault_at(line_of(node), fmt::format("'{}' cannot be a time", key), "Put it in quotes.");
}

// `take_section` may claim a key, by returning true.
template <class TakeSection>
SettingsFile::Entries entries_of(const toml::node& node, std::string_view form,
                                 TakeSection take_section) {
  if (!node.is_table())
    throw fault_at(line_of(node), "this must be a table", fmt::format("Write it as {}.", form));
  SettingsFile::Entries entries;
  for (const auto& [key, value] : *node.as_table()) {
    if (take_section(key.str(), value)) continue;
    auto& entry = entries.emplace_back(SettingsFile::Entry{std::string(key), {}, line_of(value)});
    if (const toml::array* items = value.as_array()) {
      for (const toml::node& item : *items) entry.values.push_back(text_of_value(key, item));
    } else {
      entry.values.push_back(text_of_value(key, value));
    }
  }
  std::ranges::stable_sort(entries, {}, &SettingsFile::Entry::line);
  return entries;
}

bool no_sections(std::string_view /*key*/, const toml::node& /*value*/) { return false; }

SettingsFile::Rule rule_of(const toml::node& node) {
  SettingsFile::Rule rule{line_of(node)};
  rule.entries = entries_of(node, "[[rules]]", [&](std::string_view key, const toml::node& value) {
    if (same_id(key, "when")) rule.when = entries_of(value, "when.camera = \"NAME\"", no_sections);
    return same_id(key, "when");
  });
  return rule;
}

void check_version(const toml::table& table) {
  const auto found = std::find_if(table.begin(), table.end(), [](const auto& pair) {
    return same_id(pair.first.str(), "version");
  });
  const std::string wanted = fmt::format("version = {}", SettingsFile::kVersion);
  if (found == table.end())
    throw Error("it does not give its version", fmt::format("Make its first line: {}", wanted));
  const double version = parse_number(text_of_value("version", found->second)).value_or(0);
  if (version > SettingsFile::kVersion) {
    throw fault_at(line_of(found->second), fmt::format("version {} is for a later rushes", version),
                   "Upgrade rushes.");
  }
  if (version != SettingsFile::kVersion)
    throw fault_at(line_of(found->second), "there is no such version", "Write: " + wanted);
}

}  // namespace

SettingsFile read_settings_file(const std::string& path) {
  const toml::table table = parse(read_text_file(path, kMaxSettingsBytes));
  check_version(table);
  SettingsFile file;
  const auto take_preset = [&](std::string_view name, const toml::node& preset) {
    file.presets.push_back({std::string(name), entries_of(preset, "[presets.NAME]", no_sections)});
    return true;
  };
  file.entries = entries_of(table, "", [&](std::string_view key, const toml::node& value) {
    if (same_id(key, "presets")) {
      entries_of(value, "[presets.NAME]", take_preset);
    } else if (same_id(key, "rules")) {
      if (!value.is_array())
        throw fault_at(line_of(value), "rules are a list", "Start each with [[rules]].");
      for (const toml::node& rule : *value.as_array()) file.rules.push_back(rule_of(rule));
    } else {
      return same_id(key, "version");
    }
    return true;
  });
  return file;
}

}  // namespace rushes
