#include "host/dailies/settings/setups.h"

#include <algorithm>

#include "host/base/error.h"
#include "host/base/log.h"
#include "host/options/name_template.h"
#include "host/plan/clip_metadata.h"
#include "io/graphics/font.h"

namespace rushes {

RuleSubject subject_of(const ClipInfo& clip, ConvertOptions options, const std::string& card) {
  RuleSubject subject{.camera = clip.facts.camera(), .card = card, .name = stem_of(clip)};
  try {
    subject.reel = describe_clip(clip, options, card).reel;
  } catch (const Error&) {
    // A rule may yet give it a reel.
    options.reel_source = ReelSource::Auto;
    subject.reel = describe_clip(clip, options, card).reel;
  }
  return subject;
}

Setups::Setups(const Settings& settings, std::function<void(ConvertOptions&)> adapt)
    : settings_(settings), adapt_(std::move(adapt)) {
  const std::deque<Setup>& usual = for_rules({});
  if (settings.is_in_call("render") && usual.front().options.rendering == Rendering::Aces &&
      std::ranges::none_of(usual, uses_rendering, &Setup::options))
    refuse_unused_rendering();
  for (std::size_t rule = 0; rule < settings.rule_count(); ++rule) for_rules({rule});
}

const std::deque<Setup>& Setups::for_rules(const Settings::Rules& rules) {
  const std::lock_guard lock(mutex_);
  if (const auto found = made_.find(rules); found != made_.end()) return found->second;
  std::deque<Setup> setups;
  for (std::size_t output = 0; output < settings_.output_count(); ++output) {
    ConvertOptions options = settings_.options(output, rules);
    if (adapt_) adapt_(options);
    const Setup& setup = setups.emplace_back(std::move(options));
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

std::pair<const std::deque<Setup>*, SourceColour> Setups::for_clip(const ClipInfo& clip,
                                                                   const std::string& card) {
  Settings::Rules rules =
      settings_.rules_for(subject_of(clip, for_rules({}).front().options, card));
  {
    const std::lock_guard lock(mutex_);
    used_rules_.insert(rules.begin(), rules.end());
  }
  const auto decide = [&] {
    const std::deque<Setup>& setups = for_rules(rules);
    return std::pair(
        &setups, decide_source_colour(clip, setups.front().options,
                                      std::ranges::any_of(setups, needs_curve, &Setup::options)));
  };
  try {
    return decide();
  } catch (const UnknownCurve& unknown) {
    const std::optional<std::size_t> answer =
        settings_.answer_for(unknown.question().camera, unknown.question().option());
    if (!answer) throw;
    rules.push_back(*answer);
    return decide();
  }
}

std::vector<std::string> Setups::unused_rules() {
  const std::lock_guard lock(mutex_);
  std::vector<std::string> unused;
  for (std::size_t rule = 0; rule < settings_.rule_count(); ++rule) {
    if (!used_rules_.contains(rule)) unused.push_back(settings_.rule_text(rule));
  }
  return unused;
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
