#include "host/dailies/setups.h"

#include <algorithm>

#include "host/base/error.h"
#include "host/base/log.h"
#include "host/options/name_template.h"
#include "host/pipeline/labels.h"
#include "io/font.h"

namespace rushes {

RuleSubject subject_of(const ClipInfo& clip, const ConvertOptions& options,
                       const std::string& card) {
  return {clip.facts.camera(), label_clip(clip, options, card).reel, card, stem_of(clip)};
}

Setups::Setups(const Settings& settings) : settings_(settings) {
  for_rules({});
  for (std::size_t rule = 0; rule < settings.rule_count(); ++rule) for_rules({rule});
}

const std::deque<Setup>& Setups::for_rules(const Settings::Rules& rules) {
  const std::lock_guard lock(mutex_);
  if (const auto found = made_.find(rules); found != made_.end()) return found->second;
  std::deque<Setup> setups;
  for (std::size_t output = 0; output < settings_.output_count(); ++output) {
    const Setup& setup = setups.emplace_back(settings_.options(output, rules));
    try {
      if (!setup.options.burn_in.font.empty()) const Font tried(setup.options.burn_in.font);
    } catch (const Error& error) {
      throw UsageError(error.cause(), error.remedy());
    }
    for (const std::string& note : setup.grader.notes()) {
      if (noted_.insert(note).second) log::info(note);
    }
  }
  return made_[rules] = std::move(setups);
}

const std::deque<Setup>& Setups::for_clip(const ClipInfo& clip, const std::string& card) {
  return for_rules(settings_.rules_for(subject_of(clip, for_rules({}).front().options, card)));
}

bool Setups::names_need_only_paths() {
  const std::deque<Setup>& usual = for_rules({});
  const std::lock_guard lock(mutex_);
  return std::ranges::all_of(made_, [&](const auto& made) {
    return std::ranges::equal(made.second, usual, [](const Setup& a, const Setup& b) {
      return needs_only_the_path(a.options.name_template) &&
             a.options.name_template == b.options.name_template &&
             output_extension(a.options) == output_extension(b.options);
    });
  });
}

bool Setups::names_end_in_stems() {
  return std::ranges::all_of(all_options(), [](const ConvertOptions* options) {
    return ("/" + options->name_template).ends_with("/{name}");
  });
}

std::vector<std::string> Setups::files_read() {
  std::vector<std::string> files;
  for (const ConvertOptions* options : all_options())
    files.insert(files.end(), {options->cdl, options->lut, options->ocio, options->match,
                               options->burn_in.font});
  return files;
}

std::vector<const ConvertOptions*> Setups::all_options() {
  const std::lock_guard lock(mutex_);
  std::vector<const ConvertOptions*> all;
  for (const auto& [rules, setups] : made_) {
    for (const Setup& setup : setups) all.push_back(&setup.options);
  }
  return all;
}

}  // namespace rushes
