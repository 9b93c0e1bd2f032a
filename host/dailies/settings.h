#pragma once

#include <map>

#include "host/options/options.h"
#include "io/settings_file.h"

namespace rushes {

// What a rule may ask about a clip.
struct RuleSubject {
  std::string camera;
  std::string reel;
  std::string card;
  std::string name;
};

// All the options of a run. Each of these wins over those before it: the settings file, its rules,
// the preset, and the call. For a further output, its own preset wins over the call.
class Settings {
 public:
  using Rules = std::vector<std::size_t>;

  // Reads the file that `config` names. Throws a UsageError.
  explicit Settings(const OptionValues& call);

  std::size_t output_count() const { return 1 + further_.size(); }
  std::size_t rule_count() const { return rules_.size(); }
  Rules rules_for(const RuleSubject& clip) const;

  bool is_in_call(std::string_view id) const;
  // The same, with one more value at the end of the call.
  Settings with(std::string_view id, std::string_view value) const;

  // The first output's, for commands that settle them in their own way.
  ConvertOptions unsettled(const Rules& rules = {}) const;
  // Settled. Throws a UsageError.
  ConvertOptions options(std::size_t output = 0, const Rules& rules = {}) const;

  // Of what a further output's preset sets to no effect.
  std::vector<std::string> warnings() const;

  // The built-in ones, and the file's.
  const std::map<std::string, OptionValues>& presets() const { return presets_; }

 private:
  struct Rule {
    std::vector<std::pair<std::string RuleSubject::*, std::vector<std::string>>> when;
    OptionValues values;
  };

  void load(const std::string& path);
  OptionValues values_of(const SettingsFile::Entries& entries, bool for_rule) const;
  OptionValues show_with(const Rules& rules) const;
  // Without `preset` and `also`, which are followed.
  OptionValues expanded(std::string_view preset, int depth = 0) const;

  std::string folder_;  // the file's
  std::map<std::string, OptionValues> presets_;
  OptionValues show_;
  std::vector<Rule> rules_;
  OptionValues preset_;
  OptionValues call_;
  std::vector<std::pair<std::string, OptionValues>> further_;
};

}  // namespace rushes
