#include "host/dailies/settings/settings.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "host/base/error.h"
#include "host/base/naming.h"
#include "host/options/name_template.h"
#include "host/options/presets.h"
#include "io/files/text_file.h"

namespace rushes {
namespace {

namespace fs = std::filesystem;

constexpr int kDeepestPreset = 16;
constexpr std::size_t kMaxOutputs = 8;

using Scope = Option::Scope;

// An extra output's preset may set these for itself.
bool is_for_extra_output(const Option& option) {
  return option.traits.scope >= Scope::Grade && option.traits.scope <= Scope::Folder;
}

// An extra output takes these from the settings file and the call.
bool is_shared_between_outputs(const Option& option) { return option.traits.scope != Scope::File; }

bool sets(const OptionValues& values, std::string_view id) {
  return std::ranges::count(values, id, &OptionValues::value_type::first) > 0;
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

// Logs that a preset or the file names go in the output folder.
void place_logs(OptionValues& values, const std::string& folder) {
  for (auto& [id, value] : values) {
    if (id != "output" && option_named(id).writes_path()) value = fs::path(folder) / value;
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
  read_answers();

  std::vector<std::string> names = names_given(call_, "preset");
  if (names.empty()) names = names_given(show_, "preset");
  if (!names.empty()) {
    preset_ = expanded(names.front());
    users_preset_ = expanded(names.front(), false);
    names.erase(names.begin());
  }
  for (const OptionValues* layer : {&call_, &preset_, &show_}) {
    const std::vector<std::string> also = names_given(*layer, "also");
    names.insert(names.end(), also.begin(), also.end());
    if (!also.empty()) break;
  }
  for (const std::string& name : names) {
    const auto named_before = [&](const auto& output) { return same_id(output.first, name); };
    if (same_id(name, "none") || std::ranges::any_of(extra_, named_before)) continue;
    extra_.emplace_back(lower_case(name), expanded(name));
  }
  for (const auto& [preset, id] : left_out()) {
    if (option_named(id).traits.scope != Scope::Reading) continue;
    throw UsageError(
        fmt::format("the preset '{}' gives an extra output, and so cannot have a --{} of its own",
                    preset, id),
        "A clip is read once: set it for the whole run, or run that preset by itself.");
  }
  if (output_count() > kMaxOutputs) {
    throw UsageError(fmt::format("that is more than the limit of {} outputs", kMaxOutputs),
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
                         "Add when.camera, when.reel, when.card, when.name or when.date.");
      }
    });
    Rule& rule = rules_.emplace_back(Rule{.values = values_of(given.entries, true)});
    rule.text = fmt::format("line {}:", given.line);
    for (const SettingsFile::Entry& entry : given.when) {
      rule.text += fmt::format(" when.{} = {}", entry.key, joined(entry.values, ", "));
      at_line(entry.line, [&] { rule.when.emplace_back(entry.key, entry.values); });
    }
  }
}

void Settings::read_answers() {
  for (const auto& [id, text] : call_) {
    if (id != "answer") continue;
    const std::string key = text.substr(0, text.find('='));
    const std::string value = text.substr(std::min(key.size() + 1, text.size()));
    if (key == "camera") {
      answers_.emplace_back(value, OptionValues());
    } else if (!answers_.empty() && (key == "assume" || key == "lut")) {
      check_option(key, value);
      answers_.back().second.emplace_back(key, value);
    } else {
      throw UsageError(fmt::format("--answer: '{}' is not allowed here", text),
                       "Give camera=NAME, and after it assume=CURVE or lut=FILE.");
    }
  }
}

std::optional<std::size_t> Settings::answer_for(const std::string& camera,
                                                std::string_view option) const {
  for (std::size_t i = 0; i < answers_.size(); ++i) {
    if (answers_[i].first == camera && sets(answers_[i].second, option)) return rules_.size() + i;
  }
  return std::nullopt;
}

OptionValues Settings::values_of(const SettingsFile::Entries& entries, bool for_rule) const {
  OptionValues values;
  for (const SettingsFile::Entry& entry : entries) {
    at_line(entry.line, [&] {
      const Option& option = require_id(convert_options(), "key", entry.key);
      if (option.id == "config" || (for_rule && !option.changes_an_output())) {
        throw UsageError(fmt::format("'{}' cannot be set here", entry.key),
                         "It is for a whole run: give it on the command line.");
      }
      const bool is_path = option.reads_path() || option.id == "output";
      for (const std::string& value :
           option.repeats() ? entry.values : std::vector{joined(entry.values, ",")}) {
        check_option(option.id, value);
        values.emplace_back(option.id, is_path ? (fs::path(folder_) / value).native() : value);
      }
    });
  }
  return values;
}

OptionValues Settings::expanded(std::string_view preset, bool with_built_in, int depth) const {
  const auto found =
      std::ranges::find_if(presets_, [&](const auto& pair) { return same_id(pair.first, preset); });
  if (found == presets_.end()) {
    std::vector<std::string> known;
    known.reserve(presets_.size());
    for (const auto& pair : presets_) known.push_back(pair.first);
    refuse_id("preset", preset, known);
  }
  const std::vector<std::string> bases = names_given(found->second, "preset");
  if (depth > kDeepestPreset) {
    throw UsageError(
        fmt::format("the preset '{}' is built on itself, or past the limit of {} presets deep",
                    preset, kDeepestPreset),
        "Let the chain of `preset` keys end sooner.");
  }
  if (bases.size() > 1) {
    throw UsageError(fmt::format("the preset '{}' is built on several", preset),
                     "Give it one `preset` to start from, and extra outputs with `also`.");
  }
  OptionValues values =
      bases.empty() ? OptionValues() : expanded(bases.front(), with_built_in, depth + 1);
  const Preset* left_out = with_built_in ? nullptr : find_id(rushes::presets(), preset);
  const auto first =
      found->second.begin() + (left_out != nullptr ? std::ssize(left_out->values) : 0);
  append(values, {first, found->second.end()},
         [](const Option& option) { return option.id != "preset"; });
  return values;
}

Settings::Rules Settings::rules_for(const RuleSubject& clip) const {
  Rules matching;
  for (std::size_t i = 0; i < rules_.size(); ++i) {
    const auto holds = [&](const Condition& condition) { return condition.holds_for(clip); };
    if (std::ranges::all_of(rules_[i].when, holds)) matching.push_back(i);
  }
  return matching;
}

bool Settings::is_in_call(std::string_view id) const { return sets(call_, id); }

Settings Settings::with(std::string_view id, std::string_view value) const {
  Settings more = *this;
  more.call_.emplace_back(id, value);
  return more;
}

Settings Settings::for_inputs(std::span<const std::string> inputs) const {
  Settings same = *this;
  std::error_code ignored;
  same.names_one_clip_ = inputs.size() == 1 && !fs::is_directory(inputs[0], ignored);
  return same;
}

OptionValues Settings::call_with(const Rules& rules) const {
  OptionValues values = call_;
  for (const std::size_t rule : rules) {
    if (rule >= rules_.size()) append(values, answers_[rule - rules_.size()].second);
  }
  return values;
}

OptionValues Settings::show_with(const Rules& rules) const {
  OptionValues values = show_;
  for (const std::size_t rule : rules) {
    if (rule < rules_.size()) append(values, rules_[rule].values);
  }
  return values;
}

ConvertOptions Settings::unsettled(const Rules& rules) const {
  OptionValues values = show_with(rules);
  append(values, preset_);
  append(values, call_);
  return options_from(values);
}

ConvertOptions Settings::options(std::size_t output, const Rules& rules,
                                 const OptionValues& own) const {
  OptionValues below = show_with(rules);
  append(below, preset_);
  // Those that the call names take the place of the file's and the preset's.
  for (const std::string_view id : {"sound", "timeline"}) {
    if (is_in_call(id)) std::erase_if(below, [&](const auto& pair) { return pair.first == id; });
  }

  OptionValues call = call_with(rules);
  append(call, own);
  place_logs(below, output_folder(settled_over(below, call)));
  ConvertOptions options = settled_over(below, call);
  if (output > 0) options = extra_options(output, rules, call, options);
  // A preset's timeline gives way to a codec or container that it cannot hold.
  if (!suits_timeline(options) && (output > 0 || !is_in_call("timeline")))
    options.timelines.clear();
  note_origins(rules, own, options);
  return options;
}

ConvertOptions Settings::extra_options(std::size_t output, const Rules& rules,
                                       const OptionValues& call,
                                       const ConvertOptions& first) const {
  const auto& [name, own] = extra_[output - 1];
  OptionValues values;
  append(values, show_with(rules), is_shared_between_outputs);
  append(values, preset_, [](const Option& option) { return option.is_for_whole_clip(); });
  // A preset that names no extra output itself is about its own, but for the show's colour.
  append(values, users_preset_, [&](const Option& option) {
    if (sets(users_preset_, "also")) return is_shared_between_outputs(option);
    return option.traits.scope == Scope::Grade;
  });
  append(values, call, is_shared_between_outputs);
  // Each output's logs are its own preset's, and a LUT gives the same whatever the target.
  std::erase_if(values, [](const auto& pair) {
    return option_named(pair.first).writes_path() || pair.first == "gamma-tag";
  });
  if (sets(values, "lut") && first.lut_out_given && !first.lut_out && first.to && sets(own, "to") &&
      !sets(own, "lut"))
    values.emplace_back("lut-out", first.to->id());

  const std::string folder = fs::path(output_folder(first)) / path_part(name) / "";
  values.emplace_back("output", folder);
  append(values, own, is_for_extra_output);
  place_logs(values, folder);
  ConvertOptions options = settled_over(values, {});
  if (first.gamma_tag && !sets(own, "gamma-tag"))
    options.gamma_tag = options.container == Container::Mov && options.to == first.to;
  return options;
}

void Settings::note_origins(const Rules& rules, const OptionValues& own,
                            ConvertOptions& options) const {
  const auto rule_that_gave = [&](std::string_view id) -> std::optional<std::size_t> {
    for (auto rule = rules.rbegin(); rule != rules.rend(); ++rule) {
      const bool is_answer = *rule >= rules_.size();
      if (is_answer ? sets(answers_[*rule - rules_.size()].second, id)
                    : sets(rules_[*rule].values, id) && !sets(call_, id) && !sets(preset_, id))
        return *rule;
    }
    return std::nullopt;
  };
  const auto is_for_this_clip = [&](std::string_view id) {
    if (sets(own, id)) return true;
    if (const auto rule = rule_that_gave(id))
      return std::ranges::count(rules_[*rule].when, &RuleSubject::name, &Condition::field) > 0;
    return sets(call_, id) && names_one_clip_ && !options.unattended;
  };
  options.from_overrules = is_for_this_clip("from");
  options.match_overrules = is_for_this_clip("match");
  // Clip sheets count as one more rule.
  options.lut_rule = sets(own, "lut") ? rules_.size() + answers_.size() : rule_that_gave("lut");
}

OptionValues Settings::left_out() const {
  OptionValues found;
  for (const auto& [name, own] : extra_) {
    for (const auto& pair : own) {
      const auto has_it = [&](const OptionValues* layer) {
        return std::ranges::count(*layer, pair) > 0;
      };
      if (!is_for_extra_output(option_named(pair.first)) &&
          std::ranges::none_of(std::array{&show_, &preset_, &call_}, has_it))
        found.emplace_back(name, pair.first);
    }
  }
  return found;
}

std::vector<std::string> Settings::warnings() const {
  std::vector<std::string> warnings;
  for (const auto& [preset, id] : left_out()) {
    warnings.push_back(
        fmt::format("the preset '{}' gives an extra output, so its --{} is left out; only the "
                    "first output can set that",
                    preset, id));
  }
  return warnings;
}

}  // namespace rushes
