#include "host/dailies/settings.h"

#include <fmt/core.h>
#include <fnmatch.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "host/base/error.h"
#include "host/base/naming.h"
#include "host/options/name_template.h"
#include "host/options/presets.h"
#include "io/text_file.h"

namespace rushes {
namespace {

namespace fs = std::filesystem;

constexpr int kDeepestPreset = 16;
constexpr std::size_t kMostOutputs = 8;

constexpr Named<std::string RuleSubject::*> kConditions[] = {{"camera", &RuleSubject::camera},
                                                             {"reel", &RuleSubject::reel},
                                                             {"card", &RuleSubject::card},
                                                             {"name", &RuleSubject::name}};

const Option& option_named(std::string_view id) {
  return require_id(convert_options(), "option", id);
}

bool is_for_whole_run(const Option& option) {
  return option.group == "Run" || option.group == "Logs" || option.group == "Live input" ||
         option.group == "Machine";
}

// A clip is read, labelled and synced once, for all its outputs.
bool is_for_whole_clip(const Option& option) {
  return option.group == "Source" || option.id == "match" ||
         (option.group == "Clips" && option.id != "desqueeze");
}

bool is_for_further_output(const Option& option) {
  return option.id == "output" || (!is_for_whole_run(option) && !is_for_whole_clip(option));
}

template <class Work>
void at_line(int line, Work work) {
  try {
    work();
  } catch (const UsageError& error) {
    throw UsageError(fmt::format("line {}: {}", line, error.cause()), error.remedy());
  }
}

// Each name in the values of `id`, which may be lists.
std::vector<std::string> names_given(const OptionValues& values, std::string_view id) {
  std::vector<std::string> names;
  for (const auto& [key, value] : values) {
    for (const std::string_view name : words_of(key == id ? value : std::string_view(), ","))
      names.emplace_back(trimmed(name));
  }
  return names;
}

void append(OptionValues& to, const OptionValues& from) {
  to.insert(to.end(), from.begin(), from.end());
}

template <class Wanted>
void append(OptionValues& to, const OptionValues& from, Wanted wanted) {
  for (const auto& pair : from) {
    if (wanted(option_named(pair.first))) to.push_back(pair);
  }
}

// A camera may be named by any whole words of its name, and anything by a pattern.
bool fits(const std::string& pattern, const std::string& text) {
  const std::string wanted = name_key(pattern);
  const std::string key = name_key(text);
  return fnmatch(wanted.c_str(), key.c_str(), FNM_NOESCAPE) == 0 ||
         (" " + key + " ").find(" " + wanted + " ") != std::string::npos;
}

// Logs that a preset or the file names go in the output folder.
void place_logs(OptionValues& values, const std::string& folder) {
  for (auto& [id, value] : values) {
    if (id != "output" && option_named(id).reach == Option::Reach::Writes)
      value = fs::path(folder) / value;
  }
}

// A container or codec from below gives way to what the call asks for.
ConvertOptions settled_over(OptionValues below, const OptionValues& call) {
  std::exception_ptr first_refusal;
  for (const std::string_view yielding : {"", "container", "codec"}) {
    std::erase_if(below, [&](const auto& pair) { return pair.first == yielding; });
    OptionValues values = below;
    append(values, call);
    ConvertOptions options = options_from(values);
    try {
      settle(options);
      return options;
    } catch (const UsageError&) {
      if (!first_refusal) first_refusal = std::current_exception();
    }
    if (std::ranges::none_of(call, [](const auto& pair) {
          return pair.first == "codec" || pair.first == "container" ||
                 (pair.first == "output" && fs::path(pair.second).has_extension());
        }))
      break;
  }
  std::rethrow_exception(first_refusal);
}

}  // namespace

Settings::Settings(const OptionValues& call) : call_(call) {
  for (const Preset& preset : rushes::presets()) presets_[std::string(preset.id)] = preset.values;
  const auto config = std::find_if(call.rbegin(), call.rend(),
                                   [](const auto& pair) { return pair.first == "config"; });
  if (config != call.rend()) naming<UsageError>(config->second, [&] { load(config->second); });

  std::vector<std::string> names = names_given(call_, "preset");
  if (names.empty()) names = names_given(show_, "preset");
  if (!names.empty()) {
    preset_ = expanded(names.front());
    names.erase(names.begin());
  }
  for (const OptionValues* layer : {&call_, &preset_, &show_}) {
    const std::vector<std::string> also = names_given(*layer, "also");
    names.insert(names.end(), also.begin(), also.end());
    if (!also.empty()) break;
  }
  for (const std::string& name : names) {
    const auto named_before = [&](const auto& output) { return same_id(output.first, name); };
    if (same_id(name, "none") || std::ranges::any_of(further_, named_before)) continue;
    further_.emplace_back(lower_case(name), expanded(name));
  }
  if (output_count() > kMostOutputs) {
    throw UsageError(fmt::format("that is more than the limit of {} outputs", kMostOutputs),
                     "Name fewer presets.");
  }
}

void Settings::load(const std::string& path) {
  const SettingsFile file = read_settings_file(path);
  folder_ = fs::path(path).parent_path();
  show_ = values_of(file.entries, false);
  for (const SettingsFile::Preset& preset : file.presets) {
    // One with a built-in preset's name adds to it.
    const auto* built_in = find_id(rushes::presets(), preset.name);
    OptionValues& values = presets_[built_in != nullptr ? std::string(built_in->id) : preset.name];
    append(values, values_of(preset.entries, false));
  }
  for (const SettingsFile::Rule& given : file.rules) {
    at_line(given.line, [&] {
      if (given.when.empty()) {
        throw UsageError("the rule does not say which clips it is for",
                         "Add when.camera, when.reel, when.card or when.name.");
      }
    });
    Rule& rule = rules_.emplace_back(Rule{.values = values_of(given.entries, true)});
    for (const SettingsFile::Entry& entry : given.when) {
      at_line(entry.line, [&] {
        rule.when.emplace_back(require_id(kConditions, "condition", entry.key).value, entry.values);
      });
    }
  }
}

OptionValues Settings::values_of(const SettingsFile::Entries& entries, bool for_rule) const {
  OptionValues values;
  for (const SettingsFile::Entry& entry : entries) {
    at_line(entry.line, [&] {
      const Option& option = require_id(convert_options(), "key", entry.key);
      if (option.id == "config" || (for_rule && is_for_whole_run(option))) {
        throw UsageError(fmt::format("'{}' cannot be set here", entry.key),
                         "It is for a whole run: give it on the command line.");
      }
      const bool is_path = option.reach == Option::Reach::Reads || option.id == "output";
      for (const std::string& value :
           option.repeats ? entry.values : std::vector{joined(entry.values, ",")}) {
        check_option(option.id, value);
        values.emplace_back(option.id, is_path ? (fs::path(folder_) / value).native() : value);
      }
    });
  }
  return values;
}

OptionValues Settings::expanded(std::string_view preset, int depth) const {
  const auto found =
      std::ranges::find_if(presets_, [&](const auto& pair) { return same_id(pair.first, preset); });
  if (found == presets_.end()) {
    std::vector<std::string> known;
    known.reserve(presets_.size());
    for (const auto& pair : presets_) known.push_back(pair.first);
    refuse_id("preset", preset, known);
  }
  const std::vector<std::string> bases = names_given(found->second, "preset");
  if (depth > kDeepestPreset || bases.size() > 1) {
    throw UsageError(fmt::format("the preset '{}' is built on itself, or on several", preset),
                     "Give it one `preset` to start from, and further outputs with `also`.");
  }
  OptionValues values = bases.empty() ? OptionValues() : expanded(bases.front(), depth + 1);
  append(values, found->second, [](const Option& option) { return option.id != "preset"; });
  return values;
}

Settings::Rules Settings::rules_for(const RuleSubject& clip) const {
  Rules matching;
  for (std::size_t i = 0; i < rules_.size(); ++i) {
    const auto holds = [&](const auto& condition) {
      return std::ranges::any_of(condition.second, [&](const std::string& pattern) {
        return fits(pattern, clip.*condition.first);
      });
    };
    if (std::ranges::all_of(rules_[i].when, holds)) matching.push_back(i);
  }
  return matching;
}

bool Settings::is_in_call(std::string_view id) const {
  return std::ranges::count(call_, id, &OptionValues::value_type::first) > 0;
}

Settings Settings::with(std::string_view id, std::string_view value) const {
  Settings more = *this;
  more.call_.emplace_back(id, value);
  return more;
}

OptionValues Settings::show_with(const Rules& rules) const {
  OptionValues values = show_;
  for (const std::size_t rule : rules) append(values, rules_[rule].values);
  return values;
}

ConvertOptions Settings::unsettled(const Rules& rules) const {
  OptionValues values = show_with(rules);
  append(values, preset_);
  append(values, call_);
  return options_from(values);
}

ConvertOptions Settings::options(std::size_t output, const Rules& rules) const {
  OptionValues below = show_with(rules);
  append(below, preset_);
  // Folders of sound that the call names take the place of the file's.
  if (is_in_call("sound"))
    std::erase_if(below, [](const auto& pair) { return pair.first == "sound"; });

  const std::string folder = output_folder(settled_over(below, call_));
  place_logs(below, folder);
  if (output == 0) return settled_over(below, call_);

  const auto& [name, own] = further_[output - 1];
  const auto is_shared = [](const Option& option) { return option.group != "Output"; };
  OptionValues values;
  append(values, show_with(rules), is_shared);
  append(values, preset_, is_for_whole_clip);
  append(values, call_, is_shared);
  values.emplace_back("output", (fs::path(folder) / path_part(name) / "").native());
  append(values, own, is_for_further_output);
  return settled_over(values, {});
}

std::vector<std::string> Settings::warnings() const {
  std::vector<std::string> warnings;
  for (const auto& [name, own] : further_) {
    for (const auto& pair : own) {
      const auto has_it = [&](const OptionValues* layer) {
        return std::ranges::count(*layer, pair) > 0;
      };
      if (is_for_further_output(option_named(pair.first)) ||
          std::ranges::any_of(std::array{&show_, &preset_, &call_}, has_it))
        continue;
      warnings.push_back(
          fmt::format("the preset '{}' gives a further output, so its --{} is left out; only the "
                      "first output can set that",
                      name, pair.first));
    }
  }
  return warnings;
}

}  // namespace rushes
