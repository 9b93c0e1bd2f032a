#include "host/dailies/settings/setups.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/error.h"
#include "host/base/log.h"
#include "host/options/name_template.h"
#include "host/plan/clip_metadata.h"
#include "host/plan/source/provenance.h"
#include "io/graphics/font.h"

namespace rushes {
namespace {

// `options` are those before any rule.
RuleSubject subject_of(const ClipInfo& clip, ConvertOptions options, const std::string& card) {
  RuleSubject subject{.camera = camera_or_maker(clip),
                      .card = card,
                      .name = stem_of(clip),
                      .date = shoot_date(clip, {})};
  try {
    subject.reel = describe_clip(clip, options, card).reel;
  } catch (const Error&) {
    // A rule may yet give it a reel.
    options.reel_source = ReelSource::Auto;
    subject.reel = describe_clip(clip, options, card).reel;
  }
  return subject;
}

}  // namespace

Setups::Setups(const Settings& settings, std::function<void(ConvertOptions&)> adapt)
    : settings_(settings), adapt_(std::move(adapt)), sheets_(settings.unsettled().clip_sheets) {
  const std::deque<Setup>& usual = for_rules({});
  if (settings.is_in_call("render") && usual.front().options.rendering == Rendering::Aces &&
      std::ranges::none_of(usual, uses_rendering, &Setup::options))
    refuse_unused_rendering();
  if (settings.is_in_call("bitrate") && std::ranges::all_of(usual, [](const Setup& setup) {
        return setup.options.codec->family->is_intra_only;
      })) {
    throw UsageError("--bitrate is only for H.264, and no output is that",
                     "Add --also review, or choose a lighter --codec.");
  }
  if (const auto carried = sheets_.carried_headings(); !carried.empty())
    log::info("Columns of clip sheets that go only to the logs: " + joined(carried, ", "));
  for (std::size_t rule = 0; rule < settings.rule_count(); ++rule) for_rules({rule});
}

std::shared_ptr<const std::deque<Setup>> Setups::shared_for(const Settings::Rules& rules,
                                                            const OptionValues& own) {
  const std::lock_guard lock(mutex_);
  if (const auto found = made_.find({rules, own}); found != made_.end()) return found->second;
  std::deque<Setup> setups;
  for (std::size_t output = 0; output < settings_.output_count(); ++output) {
    ConvertOptions options = settings_.options(output, rules, own);
    if (adapt_) adapt_(options);
    const Setup& setup = setups.emplace_back(std::move(options), look_files_);
    try {
      if (!setup.options.burn_in.font.empty()) const Font tried(setup.options.burn_in.font);
    } catch (const Error& error) {
      throw UsageError(error.cause(), error.remedy());
    }
    for (const std::string& note : setup.grader.notes()) {
      if (noted_.insert(note).second) log::info(note);
    }
  }
  return made_[{rules, own}] = std::make_shared<std::deque<Setup>>(std::move(setups));
}

void Setups::consult(ClipReport& report, const std::string& card) {
  const std::optional<ClipInfo>& clip = report.clip;
  ClipSheets::Clip asked{{report.source.path, report.source.name(), card},
                         {.card = card, .name = report.source.name()}};
  if (clip) {
    asked.subject = subject_of(*clip, for_rules({}).front().options, card);
    asked.start = clip->timecode.value_or(Timecode{0, clip->timing.rate});
    asked.frames = clip->timing.frames;
  }
  ClipSheets::Entry entry = sheets_.entry_for(asked);
  asked.subject.other_camera = entry.notes.camera.value_or("");
  ClipReport::Choices& choices =
      report.choices = {.rows = std::move(entry.rows), .own = std::move(entry.options)};
  if (clip) choices.rules = settings_.rules_for(asked.subject);
  for (const std::size_t rule : choices.rules) choices.texts.push_back(settings_.rule_text(rule));
  for (const std::size_t row : choices.rows) {
    const SheetRow& held = sheets_.rows()[row];
    std::string& text = choices.texts.emplace_back(held.place());
    for (const auto& [id, value] : held.options)
      text += fmt::format("{} {} = {}", &id == &held.options[0].first ? ":" : ",", id, value);
  }
  report.metadata.notes = std::move(entry.notes);
  for (const std::string& warning : entry.warnings) report.warn_once(warning);
  const std::lock_guard lock(mutex_);
  used_rules_.insert(choices.rules.begin(), choices.rules.end());
  used_rows_.insert(choices.rows.begin(), choices.rows.end());
}

void Setups::set_up(ClipReport& report) {
  Settings::Rules rules = report.choices.rules;
  const auto decide = [&] {
    const auto setups = shared_for(rules, report.choices.own);
    report.colour =
        decide_source_colour(*report.clip, setups->front().options,
                             std::ranges::any_of(*setups, needs_curve, &Setup::options));
    report.setups = setups;
  };
  try {
    decide();
  } catch (const UnknownCurve& unknown) {
    const std::optional<std::size_t> answer =
        settings_.answer_for(unknown.question().camera, unknown.question().option());
    if (!answer) throw;
    rules.push_back(*answer);
    decide();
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

std::vector<std::string> Setups::unused_rows() {
  const std::lock_guard lock(mutex_);
  std::vector<std::string> unused;
  for (std::size_t i = 0; i < sheets_.rows().size(); ++i) {
    const SheetRow& row = sheets_.rows()[i];
    if (!used_rows_.contains(i)) unused.push_back(fmt::format("{}: {}", row.place(), row.label));
  }
  return unused;
}

bool Setups::names_need_only_paths() {
  const std::deque<Setup>& usual = for_rules({});
  const std::lock_guard lock(mutex_);
  return std::ranges::all_of(made_, [&](const auto& made) {
    return std::ranges::equal(*made.second, usual, [](const Setup& a, const Setup& b) {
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
  std::vector<std::string> files = sheets_.files_named();
  std::ranges::copy(for_rules({}).front().options.clip_sheets, std::back_inserter(files));
  for (const ConvertOptions* options : all_options())
    files.insert(files.end(), {options->cdl, options->lut, options->ocio, options->match,
                               options->burn_in.font});
  return files;
}

std::vector<const ConvertOptions*> Setups::all_options() {
  const std::lock_guard lock(mutex_);
  std::vector<const ConvertOptions*> all;
  for (const auto& [rules, setups] : made_) {
    for (const Setup& setup : *setups) all.push_back(&setup.options);
  }
  return all;
}

}  // namespace rushes
