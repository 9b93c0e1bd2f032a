#include "host/service/intake.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "host/dailies/settings/settings.h"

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

// Each job gets logs of its own, beside its dailies: day.ale becomes day-A001.ale.
std::string own_log(const fs::path& log, const Job& job, const std::string& usual_output) {
  const std::string own_output = value_of(job.choices.values, "output");
  fs::path folder = log.parent_path();
  if (!own_output.empty() && !is_inside(folder, resolved(own_output))) {
    const fs::path place = output_folder(settled(job.settings));
    folder = (place / folder.lexically_relative(usual_output)).lexically_normal();
  }
  folder /= value_of(job.choices.values, "subfolder");
  if (job.is_folder && log.native().find("{card}") != std::string::npos)
    return folder / log.filename();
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

Strings files_named_by(const OptionValues& values) {
  Strings files;
  for (const auto& [id, value] : values) {
    if (names_a_source(option_named(id))) files.push_back(value);
  }
  const fs::path config = value_of(values, "config");
  if (config.empty()) return files;
  const auto add = [&](const SettingsFile::Entries& entries) {
    for (const SettingsFile::Entry& entry : entries) {
      if (!names_a_source(option_named(entry.key))) continue;
      for (const std::string& value : entry.values) files.push_back(config.parent_path() / value);
    }
  };
  const SettingsFile file = read_settings_file(config);
  add(file.entries);
  for (const SettingsFile::Preset& preset : file.presets) add(preset.entries);
  for (const SettingsFile::Rule& rule : file.rules) add(rule.entries);
  return files;
}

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
    if (value.size() > kMaxValueBytes || value.find('\0') != std::string::npos) {
      throw Refusal(Refusal::Invalid, fmt::format("'{}' is too long, or holds a NUL", option.id),
                    "Give plain text, of at most 4095 bytes.");
    }
    check_option(option.id, value);
    const std::string kept = option.reads_path()    ? confinement_.readable(value)
                             : option.writes_path() ? confinement_.writable(value)
                                                    : value;
    result.values.emplace_back(option.id, kept);
  }
  return result;
}

Job Intake::job_for(const std::string& input, const Choices& choices) const {
  std::error_code ignored;
  Job job{.input = input, .is_folder = fs::is_directory(input, ignored), .choices = choices};
  job.settings = overlaid({defaults_}, choices).values;
  const ConvertOptions options = settled(job.settings);
  Choices logs;
  for (const auto& [id, member] : kLogs) {
    const std::string& log = options.*member;
    if (!log.empty() && value_of(choices.values, id).empty())
      logs.values.emplace_back(id, own_log(log, job, confinement_.output()));
  }
  job.settings = overlaid({job.settings}, logs).values;
  return job;
}

Strings Intake::sound_folders() const { return settled(defaults_).sound; }

void Intake::check(const Job& job) const {
  const auto require_present = [](const std::string& path) {
    std::error_code ignored;
    if (fs::is_directory(path, ignored) || fs::is_regular_file(path, ignored)) return;
    throw Refusal(Refusal::Invalid, fmt::format("there is no file or folder {}", path),
                  "Check the path, and that its disk is mounted.");
  };
  confinement_.check(job.input, job.settings);
  require_present(job.input);
  for (const auto& [id, value] : job.settings) {
    if (names_a_source(option_named(id))) require_present(value);
  }
}

}  // namespace rushes::service
