#include "host/service/intake.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "host/base/file.h"
#include "host/dailies/discovery/cards.h"
#include "host/dailies/settings/clip_sheets.h"
#include "host/dailies/settings/settings.h"
#include "host/options/values.h"
#include "host/service/day.h"

namespace rushes::service {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMaxValueBytes = 4095;
constexpr Named<std::string ConvertOptions::*> kLogs[] = {{"ale", &ConvertOptions::ale},
                                                          {"csv", &ConvertOptions::csv},
                                                          {"report", &ConvertOptions::report}};

// Throws a UsageError if the options do not go together, for any of the outputs.
ConvertOptions settled(const OptionValues& values) {
  const rushes::Settings settings(values);
  for (std::size_t output = 1; output < settings.output_count(); ++output) settings.options(output);
  return settings.options();
}

const Option& open_option(const std::string& id) {
  const Option& option = option_named(id);
  if (is_open_to_jobs(option)) return option;
  throw Refusal(Refusal::Forbidden, fmt::format("a job may not set '{}'", option.id),
                "Leave it out.");
}

void require_plain_value(std::string_view name, const std::string& value) {
  if (value.size() <= kMaxValueBytes && value.find('\0') == std::string::npos) return;
  throw Refusal(Refusal::Invalid, fmt::format("'{}' is too long, or holds a NUL", name),
                "Give plain text, of at most 4095 bytes.");
}

void require_present(const std::string& path) {
  std::error_code ignored;
  if (fs::is_directory(path, ignored) || fs::is_regular_file(path, ignored)) return;
  throw Refusal(Refusal::Invalid, fmt::format("there is no file or folder {}", path),
                "Check the path, and that its disk is mounted.");
}

// What is watched shares the logs of its day. Any other job gets its own, beside its dailies:
// day.ale becomes day-A001.ale.
std::string own_log(const fs::path& log, const Job& job, const std::string& usual_output) {
  const std::string own_output = value_of(job.choices.values, "output");
  fs::path folder = log.parent_path();
  if (!own_output.empty() && !is_inside(folder, resolved(own_output))) {
    const fs::path place = output_folder(settled(job.settings));
    folder = (place / folder.lexically_relative(usual_output)).lexically_normal();
  }
  const std::string subfolder = value_of(job.choices.values, "subfolder");
  const bool is_for_card = log.native().find("{card}") != std::string::npos;
  folder /= is_for_card ? subfolder : day_folder(subfolder);
  if (job.watched || (job.is_folder && is_for_card)) return folder / log.filename();
  const fs::path input = job.input;
  const std::string name = job.is_folder ? input.filename() : input.stem();
  return folder / fmt::format("{}-{}{}", log.stem().native(), name, log.extension().native());
}

}  // namespace

bool is_open_to_jobs(const Option& option) {
  return option.traits.reach != Option::Reach::Machine &&
         option.traits.scope != Option::Scope::Live;
}

bool is_open_to_operators(const Option& option) {
  return option.traits.scope != Option::Scope::Live && option.traits.scope != Option::Scope::Task;
}

std::string output_named_by(const OptionValues& values) {
  const ConvertOptions options = settled(values);
  if (!options.output_is_file) return options.output;
  throw UsageError(fmt::format("-o {} names one file", options.output), "Give a folder.");
}

OptionValues files_named_by(const OptionValues& values) {
  OptionValues files;
  for (const auto& [id, value] : values) {
    if (names_a_source(option_named(id))) files.emplace_back(id, value);
  }
  const fs::path config = value_of(values, "config");
  if (config.empty()) return files;
  const auto add = [&](const SettingsFile::Entries& entries) {
    for (const SettingsFile::Entry& entry : entries) {
      if (!names_a_source(option_named(entry.key))) continue;
      for (const std::string& value : entry.values)
        files.emplace_back(option_named(entry.key).id, config.parent_path() / value);
    }
  };
  const SettingsFile file = read_settings_file(config);
  add(file.entries);
  for (const SettingsFile::Preset& preset : file.presets) add(preset.entries);
  for (const SettingsFile::Rule& rule : file.rules) add(rule.entries);
  return files;
}

Strings files_in_sheets(const OptionValues& files) {
  Strings sheets;
  for (const auto& [id, path] : files) {
    if (id == "metadata" && identity_of(path)) sheets.push_back(path);
  }
  return ClipSheets(sheets).files_named();
}

Strings sound_named_by(const OptionValues& values) { return settled(values).sound; }

Choices overlaid(Choices earlier, const Choices& later) {
  const auto forget = [&](const std::string& id) {
    std::erase_if(earlier.values, [&](const auto& value) { return value.first == id; });
    std::erase(earlier.cleared, id);
  };
  for (const auto& [id, value] : later.values) forget(id);
  for (const std::string& id : later.cleared) forget(id);
  earlier.values.insert(earlier.values.end(), later.values.begin(), later.values.end());
  earlier.cleared.insert(earlier.cleared.end(), later.cleared.begin(), later.cleared.end());
  return earlier;
}

Intake::Intake(const Confinement& confinement, const OptionValues& defaults)
    : confinement_(confinement), defaults_{{"output", confinement.output() + "/"}} {
  for (const auto& [id, value] : defaults) {
    const Option& option = option_named(id);
    if (id == "output" || (!is_open_to_jobs(option) && id != "config")) continue;
    std::string kept = value;
    if (names_a_source(option)) {
      kept = fs::absolute(value);
      if (!fs::exists(kept))
        throw UsageError(fmt::format("--{}: {} does not exist", id, value), "Check the path.");
    }
    if (option.writes_path()) kept = confinement.writable(value);
    defaults_.emplace_back(id, kept);
  }
}

Choices Intake::vetted(const Choices& choices) const {
  Choices result;
  for (const std::string& id : choices.cleared) {
    const Option& option = open_option(id);
    if (option.id != "output") result.cleared.emplace_back(option.id);
  }
  for (const auto& [id, value] : choices.values) {
    const Option& option = open_option(id);
    require_plain_value(option.id, value);
    check_option(option.id, value);
    const std::string kept = option.reads_path()    ? confinement_.readable(value)
                             : option.writes_path() ? confinement_.writable(value)
                                                    : value;
    result.values.emplace_back(option.id, kept);
  }
  return result;
}

OptionValues::value_type Intake::vetted_cell(const std::string& column,
                                             const std::string& value) const {
  enum class Kind { Caption, Text, Switch };
  static constexpr Named<Kind> kSlate[] = {{"scene", Kind::Caption},  {"take", Kind::Caption},
                                           {"camera", Kind::Caption}, {"notes", Kind::Text},
                                           {"circled", Kind::Switch}, {"mos", Kind::Switch},
                                           {"skip", Kind::Switch}};
  static constexpr Named<bool> kSwitch[] = {
      {"true", true}, {"false", false}, {"yes", true}, {"no", false}};
  require_plain_value(column, value);
  if (const auto* slate = find_id(kSlate, column)) {
    const std::string id(slate->id);
    if (slate->value == Kind::Text || value.empty()) return {id, value};
    if (slate->value == Kind::Caption) return {id, std::string(values::caption(value))};
    return {id, require_id(kSwitch, id, value).value ? "true" : "false"};
  }
  Strings columns = ids_of(kSlate);
  for (const Option& option : convert_options()) {
    // In a sheet, `name` says which clip a row is for.
    if (option.id == "name" || (!option.changes_an_output() && option.id != "sound")) continue;
    const std::string& id = columns.emplace_back(option.id);
    if (!same_id(id, column)) continue;
    if (value.empty()) return {id, value};
    auto cell = vetted({{{id, value}}}).values.front();
    if (std::error_code ignored; option.reads_path() && !fs::is_regular_file(cell.second, ignored))
      throw Refusal(Refusal::Invalid, "there is no file " + cell.second, "Check the path.");
    return cell;
  }
  refuse_id("column", column, columns);
}

OptionValues Intake::vetted_cells(const OptionValues& cells, const Job& job) const {
  OptionValues result;
  OptionValues options;
  for (const auto& [column, value] : cells) {
    const auto& cell = result.emplace_back(vetted_cell(column, value));
    if (!value.empty() && find_id(convert_options(), cell.first) != nullptr)
      options.push_back(cell);
  }
  rushes::Settings(job.settings).options(0, {}, options);
  return result;
}

std::string Intake::day_of(const Job& job) const {
  if (job.watched) return day_folder(value_of(job.choices.values, "subfolder"));
  const fs::path input = job.input;
  const fs::path folder = job.is_folder && !is_card(input) ? input : input.parent_path();
  for (const std::string& root : confinement_.roots()) {
    std::string day = is_inside(folder, root) ? day_folder(folder.lexically_relative(root)) : "";
    if (!day.empty()) return day;
  }
  return day_folder(
      fs::path(value_of(job.settings, "output")).lexically_relative(confinement_.output()));
}

Job Intake::job_for(const std::string& input, const Choices& choices, bool watched) const {
  std::error_code ignored;
  Job job{.input = input,
          .is_folder = fs::is_directory(input, ignored),
          .watched = watched,
          .choices = choices};
  job.settings = overlaid({defaults_}, choices).values;
  const ConvertOptions options = settled(job.settings);
  Choices logs;
  for (const auto& [id, member] : kLogs) {
    const std::string& log = options.*member;
    if (!log.empty() && value_of(choices.values, id).empty())
      logs.values.emplace_back(id, own_log(log, job, confinement_.output()));
  }
  for (const std::string& log :
       value_of(choices.values, "timeline").empty() ? options.timelines : Strings())
    logs.values.emplace_back("timeline", own_log(log, job, confinement_.output()));
  job.settings = overlaid({job.settings}, logs).values;
  job.day = day_of(job);
  return job;
}

Strings Intake::presets() const {
  const rushes::Settings settings(defaults_);
  Strings names;
  for (const auto& [name, values] : settings.presets()) names.push_back(name);
  return names;
}

void Intake::check(const Job& job) const {
  confinement_.check(job.input, job.settings);
  require_present(job.input);
  for (const auto& [id, value] : job.settings) {
    if (names_a_source(option_named(id))) require_present(value);
  }
  for (const std::string& path : files_in_sheets(files_named_by(job.settings)))
    confinement_.check_source(path);
}

}  // namespace rushes::service
