#pragma once

#include <map>

#include "host/dailies/settings/rule_subject.h"
#include "host/options/options.h"
#include "io/files/settings_file.h"

namespace rushes {

// All the options of a run. Each of these wins over those before it: the settings file, its rules,
// the preset, the call, and clip sheets. For an extra output, its own preset wins over the call.
class Settings {
 public:
  using Rules = std::vector<std::size_t>;

  // Reads the file that `config` names. Throws a UsageError.
  explicit Settings(const OptionValues& call);

  std::size_t output_count() const { return 1 + extra_.size(); }
  std::size_t rule_count() const { return rules_.size(); }
  Rules rules_for(const RuleSubject& clip) const;
  // "line 12: when.camera = Canon*"
  const std::string& rule_text(std::size_t rule) const { return rules_[rule].text; }
  // The value of `option` that --answer gives for a camera's clips, as one more rule.
  std::optional<std::size_t> answer_for(const std::string& camera, std::string_view option) const;

  bool is_in_call(std::string_view id) const;
  // The same, with one more value at the end of the call.
  Settings with(std::string_view id, std::string_view value) const;

  // The same, for a call with these inputs. One that names a single file may overrule it.
  Settings for_inputs(std::span<const std::string> inputs) const;

  // The first output's, for commands that settle them in their own way.
  ConvertOptions unsettled(const Rules& rules = {}) const;
  // Settled. `own` are those that clip sheets give one clip. Throws a UsageError.
  ConvertOptions options(std::size_t output = 0, const Rules& rules = {},
                         const OptionValues& own = {}) const;

  // Of what an extra output's preset sets to no effect.
  std::vector<std::string> warnings() const;

  // The built-in ones, and the file's.
  const std::map<std::string, OptionValues>& presets() const { return presets_; }

 private:
  struct Rule {
    std::vector<Condition> when;
    OptionValues values;
    std::string text;
  };

  void load(const std::string& path);
  OptionValues values_of(const SettingsFile::Entries& entries, bool for_rule) const;
  void read_answers();
  // Each option that an extra output cannot have to itself, after the name of its preset.
  OptionValues left_out() const;
  OptionValues show_with(const Rules& rules) const;
  OptionValues call_with(const Rules& rules) const;
  ConvertOptions extra_options(std::size_t output, const Rules& rules, const OptionValues& call,
                               const ConvertOptions& first) const;
  void note_origins(const Rules& rules, const OptionValues& own, ConvertOptions& options) const;
  // Without `preset` and `also`, which are followed.
  OptionValues expanded(std::string_view preset, bool with_built_in = true, int depth = 0) const;

  std::string folder_;  // the file's
  std::map<std::string, OptionValues> presets_;
  OptionValues show_;
  std::vector<Rule> rules_;
  // By camera. They are numbered after the rules, and win over the call.
  std::vector<std::pair<std::string, OptionValues>> answers_;
  OptionValues preset_;
  OptionValues users_preset_;  // the part of it that is not built in
  bool names_one_clip_ = false;
  OptionValues call_;
  std::vector<std::pair<std::string, OptionValues>> extra_;
};

}  // namespace rushes
