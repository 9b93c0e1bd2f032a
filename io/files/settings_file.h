#pragma once

#include <string>
#include <vector>

namespace rushes {

// A show's TOML file, with every value as text and no word on what the keys mean.
struct SettingsFile {
  static constexpr int kVersion = 1;

  struct Entry {
    std::string key;
    std::vector<std::string> values;  // several for an array
    int line = 0;
  };
  using Entries = std::vector<Entry>;  // in the file's order

  struct Preset {
    std::string name;
    Entries entries;
  };

  struct Rule {
    int line = 0;
    Entries when;
    Entries entries;
  };

  Entries entries;
  std::vector<Preset> presets;
  std::vector<Rule> rules;
};

// Throws an Error that gives the line.
SettingsFile read_settings_file(const std::string& path);

}  // namespace rushes
