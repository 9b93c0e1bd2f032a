#include "host/service/run/runner.h"

#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>

#include "host/base/log.h"
#include "host/base/publish.h"
#include "host/base/text.h"
#include "host/service/corrections.h"
#include "host/service/intake.h"
#include "host/service/run/outcome.h"
#include "host/service/run/sandbox.h"

namespace rushes::service {
namespace {

namespace fs = std::filesystem;

// An OpenColorIO configuration keeps its LUTs beside it.
void add_readable(const Strings& paths, Strings& readable) {
  for (const std::string& path : paths)
    readable.push_back(path.ends_with(".ocio") ? fs::path(path).parent_path().native() : path);
}

void add_corrections(const Task& task, const std::string& scratch, OptionValues& values) {
  const std::vector<Correction> holding = still_holding(task.corrections, IfFileHasGone::Drop);
  if (holding.empty()) return;
  const std::string path = scratch + "/" + kSheetName;
  File::create(path, path).write_at(0, bytes_of(clip_sheet(holding)));
  values.emplace_back("metadata", path);
}

// A share that is unmounted leaves an empty folder on the machine's own disk.
bool is_mount_point(const std::string& folder) {
  const auto own = identity_of(folder);
  const auto above = identity_of(folder + "/..");
  return own && above && own->first != above->first;
}

// The frame goes to the task's own folder. Nothing that cannot change its look is done.
void make_preview(OptionValues& values, const std::string& scratch) {
  std::erase_if(values, [](const auto& value) {
    const Option& option = option_named(value.first);
    return option.writes_path() || option.traits.scope == Option::Scope::Machine ||
           option.id == "also" || option.id == "sound" || option.id == "dry-run";
  });
  values.insert(values.end(), {{"output", scratch + "/frame/"},
                               {"also", "none"},
                               {"audio", "none"},
                               {"no-verify", "true"},
                               {"backend", "cpu"},
                               {"threads", "1"}});
}

}  // namespace

bool is_full(const std::string& folder) {
  constexpr std::uintmax_t kLeastBytes = 65536;
  std::error_code failure;
  const fs::space_info space = fs::space(folder, failure);
  // Some network shares give no size at all.
  return !failure && space.capacity > 0 && space.available < kLeastBytes;
}

Runner::Runner(const Confinement& confinement, RunnerSettings settings)
    : confinement_(confinement),
      settings_(std::move(settings)),
      readable_(confinement.roots()),
      output_was_mounted_(is_mount_point(confinement.output())) {
  clear_abandoned(settings_.scratch);
  add_readable(confinement.granted(), readable_);
  readable_.push_back(settings_.program);
  if (settings_.sandbox && !has_sandbox()) {
    log::warning(
        "this kernel has no Landlock, so conversions are confined by checks of paths alone");
    settings_.sandbox = false;
  }

  const Libraries libraries = find_libraries(settings_.program);
  for (const Strings* paths : {&libraries.folders, &libraries.driver_files})
    readable_.insert(readable_.end(), paths->begin(), paths->end());
  has_driver_ = !libraries.driver_files.empty() || std::getenv("CUDA_VISIBLE_DEVICES") != nullptr;
}

Hardware Runner::start_hardware() const {
  Hardware hardware = same_id(value_of(settings_.machine, "backend"), "cpu") ? Hardware()
                      : has_driver_                                          ? test_gpus()
                                    : Hardware{{}, "CPU, because no NVIDIA driver is installed"};
  log::info("Conversions run on: " + hardware.description);
  return hardware;
}

Hardware Runner::test_gpus() const {
  const std::string device = value_of(settings_.machine, "device");
  const auto only = device.empty() ? std::nullopt : std::optional(std::stoi(device));
  const ChildCall doctor{{settings_.program, "doctor", "--json"}};
  // After a reboot the driver loads its kernel module through a setuid helper, which the sandbox
  // forbids. This first call opens no media, so it can go without.
  Hardware free = hardware_in(run_child(doctor).output, only);
  if (free.gpus.empty() || !settings_.sandbox) return free;
  Hardware confined = hardware_in(run_confined(doctor, {}, {}).output, only);
  if (confined.gpus.size() < free.gpus.size())
    log::warning("a GPU works only outside the sandbox. Give --no-sandbox to use it.");
  return confined;
}

Strings Runner::arguments_for(const Task& task, int gpu, const std::string& scratch) const {
  OptionValues values = settings_.machine;
  if (gpu >= 0 && value_of(values, "device").empty())
    values.emplace_back("device", std::to_string(gpu));
  values.insert(values.end(), task.settings.begin(), task.settings.end());
  if (task.kind == Task::Kind::Preview) make_preview(values, scratch);
  add_corrections(task, scratch, values);
  values.emplace_back("progress-fd", std::to_string(kProgressDescriptor));
  for (const std::string& source : task.only) values.emplace_back("only", source);
  if (!task.only.empty()) values.emplace_back("no-logs", "true");
  if (task.update) values.emplace_back("update", "true");
  if (task.kind == Task::Kind::Plan) {
    values.emplace_back("dry-run", "true");
  } else if (task.kind == Task::Kind::Logs) {
    values.insert(values.end(), {{"overwrite", "false"}, {"update", "false"}});
  } else {
    values.emplace_back("thumbnails", scratch);
  }

  Strings arguments{settings_.program, "convert", "--json", "--quiet"};
  for (const auto& [id, value] : values) {
    // After a bare "=", the next word would be taken for the value.
    arguments.push_back(fmt::format("--{}{}{}", id, value.empty() ? "" : "=", value));
    if (value.empty()) arguments.emplace_back();
  }
  arguments.insert(arguments.end(), {"--", task.input});
  return arguments;
}

// Throws if the task would read anything that it may not. The operator's own settings file may
// have gained rules since the start, so what that names is allowed wherever it lies.
Runner::Sources Runner::sources_of(const Task& task) const {
  const std::string config = value_of(task.settings, "config");
  if (!config.empty()) confinement_.readable(config);
  const bool trusts_config = std::ranges::count(confinement_.granted(), resolved(config)) > 0;
  const OptionValues files = files_named_by(task.settings);
  Sources sources;
  for (const auto& file : files) {
    if (trusts_config && std::ranges::count(task.settings, file) == 0) {
      sources.trusted.push_back(file.second);
    } else {
      sources.confined.push_back(confinement_.readable(file.second));
    }
  }
  Strings in_sheets = files_in_sheets(files);
  for (const Correction& each : task.corrections) {
    if (names_a_file(each)) in_sheets.push_back(each.value);
  }
  for (const std::string& path : in_sheets) {
    confinement_.check_source(path);
    sources.confined.push_back(path);
  }
  return sources;
}

std::string Runner::trouble() const {
  const std::string& output = confinement_.output();
  if (access((output + "/").c_str(), W_OK | X_OK) != 0)
    return file_error("write to", output, errno).what();
  if (output_was_mounted_ && !is_mount_point(output))
    return fmt::format("the disk at {} is no longer mounted. Mount it again.", output);
  for (const std::string& folder : {output, settings_.scratch}) {
    if (is_full(folder))
      return fmt::format("the disk that holds {} is full. Free some space.", folder);
  }
  return {};
}

std::string Runner::obstacle_to(const Task& task) const {
  try {
    for (const auto& [id, value] : task.settings) {
      if (option_named(id).writes_path()) confinement_.writable(value);
    }
    Strings paths{confinement_.readable(task.input)};
    const Sources sources = sources_of(task);
    for (const Strings* more : {&sources.confined, &sources.trusted, &task.only})
      paths.insert(paths.end(), more->begin(), more->end());
    for (const std::string& path : paths) {
      if (access(path.c_str(), R_OK) != 0) return file_error("read", path, errno).what();
    }
    return {};
  } catch (const std::exception& error) {
    return error.what();
  }
}

bool Runner::sees_output(const std::string& path) const {
  return !path.empty() && is_inside(resolved(path), confinement_.output()) && identity_of(path);
}

ChildResult Runner::run_confined(ChildCall call, const Strings& more_readable,
                                 const Strings& writable) const {
  if (!settings_.sandbox) return run_child(call);
  Strings readable = readable_;
  add_readable(more_readable, readable);
  const File rules = sandbox_rules(readable, writable);
  call.sandbox = rules.descriptor();
  return run_child(call);
}

Outcome Runner::run(const Task& task, int gpu,
                    const std::function<void(const Activity&)>& on_progress,
                    const std::function<bool()>& should_stop) const {
  try {
    confinement_.check(task.input, task.settings);
    const Sources sources = sources_of(task);
    // It is never published: it removes itself, or after a kill is cleared at the next start.
    const PendingOutput scratch(settings_.scratch + "/task", PendingOutput::Kind::Folder);
    fchmod(scratch.file().descriptor(), S_IRWXU);
    const std::string folder = resolved(scratch.path());

    const auto read_progress = [&](std::string_view line) { on_progress(activity_of(task, line)); };
    const ChildResult result = run_confined({.arguments = arguments_for(task, gpu, folder),
                                             .environment = {"TMPDIR=" + folder},
                                             .stall_seconds = settings_.stall_seconds,
                                             .on_progress = read_progress,
                                             .should_stop = should_stop},
                                            sources.trusted, {confinement_.output(), folder});
    Outcome outcome = outcome_of(task, result, settings_.stall_seconds, folder);
    // A mount may have gone meanwhile, which is no fault of the job's.
    const bool has_failed = outcome.kind != Outcome::Kind::Finished ||
                            !std::ranges::all_of(outcome.clips, &Clip::has_daily);
    if (std::string cause = has_failed && task.kind != Task::Kind::Plan ? trouble() : "";
        !cause.empty()) {
      outcome.kind = Outcome::Kind::HandedBack;
      outcome.error = std::move(cause);
    }
    return outcome;
  } catch (const Refusal& refusal) {
    return {task.lease, Outcome::Kind::Refused, refusal.what()};
  } catch (const UsageError& error) {
    return {task.lease, Outcome::Kind::Refused, error.what()};
  } catch (const std::exception& error) {
    return {task.lease, Outcome::Kind::Fault, error.what()};
  }
}

}  // namespace rushes::service
