#include "host/service/run/runner.h"

#include <fmt/core.h>
#include <sys/stat.h>

#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <sstream>

#include "host/base/json.h"
#include "host/base/log.h"
#include "host/base/publish.h"
#include "host/service/run/sandbox.h"

namespace rushes::service {
namespace {

namespace fs = std::filesystem;
using Kind = Outcome::Kind;

constexpr std::size_t kMostThumbnailBytes = 1U << 20U;
constexpr std::size_t kMostClips = 20'000;

std::string text_at(const Json& object, const char* key) {
  const auto found = object.find(key);
  return found != object.end() && found->is_string() ? found->get<std::string>() : "";
}

double number_at(const Json& object, const char* key) {
  const auto found = object.find(key);
  return found != object.end() && found->is_number() ? found->get<double>() : 0;
}

std::string thumbnail_at(const std::string& path, const std::string& folder) {
  if (path.empty() || !is_inside(resolved(path), folder)) return {};
  return File::open(path).read_text_at(0, kMostThumbnailBytes);
}

Clip clip_from(Json& json, const std::string& thumbnails) {
  Clip clip{.source = text_at(json, "source"),
            .status = text_at(json, "status"),
            .error = text_at(json, "error"),
            .frames = static_cast<std::int64_t>(number_at(json, "frames")),
            .files = json.value("files", Strings{text_at(json, "source")}),
            .before = thumbnail_at(text_at(json["thumbnails"], "before"), thumbnails),
            .after = thumbnail_at(text_at(json["thumbnails"], "after"), thumbnails)};
  clip.damaged = clip.status == "damaged" || !text_at(json, "damage").empty();
  json.erase("thumbnails");
  clip.json = json.dump();
  return clip;
}

std::string summary_of(const Json& document) {
  Json summary;
  for (const char* key : {"passed_over", "logs", "warnings"})
    summary[key] = document.value(key, Json::array());
  for (const std::string& clip : document.value("clips_without_sound", Strings()))
    summary["warnings"].push_back("no sound was found for " + clip);
  return summary.dump();
}

// The conversion's last error or, failing that, its last words.
std::string last_error(const std::string& messages) {
  constexpr std::string_view kMark = "error: ";
  std::string error;
  std::string last;
  std::istringstream lines(messages);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with(kMark)) error = line.substr(kMark.size());
    if (!line.empty()) last = line;
  }
  return error.empty() ? last : error;
}

Outcome outcome_of(const Task& task, const ChildResult& result, double stall_seconds,
                   const std::string& thumbnails) {
  Outcome outcome{task.lease};
  const auto ending = [&](Kind kind, std::string error) {
    outcome.kind = kind;
    outcome.error = std::move(error);
    return outcome;
  };
  Json document = Json::parse(result.output, nullptr, false);
  if (!document.is_object()) document = Json::object();
  if (document["clips"].size() > kMostClips) {
    return ending(Kind::Refused, fmt::format("{} holds over {} clips. Submit its subfolders.",
                                             task.input, kMostClips));
  }
  std::string passing_error;
  bool any_failed = false;
  for (Json& json : document["clips"]) {
    Clip& clip = outcome.clips.emplace_back(clip_from(json, thumbnails));
    any_failed = any_failed || clip.status == "failed";
    if (!json.value("retryable", false)) continue;
    // In a task of its own it gets its retries, and holds up no other clip.
    if (task.kind == Task::Kind::Plan) clip.status = "planned";
    if (task.kind != Task::Kind::Plan) passing_error = clip.error;
  }
  if (document["clips"].is_array()) outcome.summary = summary_of(document);
  outcome.damaged = result.exit_code == 3;

  const int code = result.exit_code;
  const std::string subject = task.only.size() == 1 ? task.only[0] : task.input;
  if (document["clips"].is_array() && (code == 0 || code == 3 || (code == 1 && any_failed)))
    return ending(passing_error.empty() ? Kind::Finished : Kind::Fault, passing_error);
  // A clip that was cut short is reported as failed, which says nothing about it.
  if (code != 1) std::erase_if(outcome.clips, [](const Clip& clip) { return !clip.has_daily(); });
  if (result.stopped) return ending(Kind::HandedBack, "its worker was shut down.");
  if (result.stalled) {
    return ending(Kind::Fault, fmt::format("the conversion of {} made no progress for {} seconds, "
                                           "and was stopped. Check its disk, or raise --stall.",
                                           subject, stall_seconds));
  }
  if (result.signal != 0) {
    return ending(Kind::Fault,
                  fmt::format("the conversion of {} crashed ({}). Check the clip, the machine's "
                              "memory, and `rushes doctor`.",
                              subject, strsignal(result.signal)));
  }
  const std::string said = last_error(result.last_messages);
  if ((code == 1 || code == 2) && !said.empty()) return ending(Kind::Refused, said);
  return ending(Kind::Fault, fmt::format("the conversion of {} ended early, with exit code {}. {}",
                                         subject, code, said));
}

void create_folder(const std::string& path) {
  std::error_code failure;
  fs::create_directories(path, failure);
  if (failure) throw file_error("create the folder", path, failure.value());
}

}  // namespace

Runner::Runner(const Confinement& confinement, RunnerSettings settings)
    : confinement_(confinement), settings_(std::move(settings)), readable_(confinement.roots()) {
  create_folder(confinement.output());
  clear_abandoned(settings_.scratch);
  readable_.insert(readable_.end(), confinement.granted().begin(), confinement.granted().end());
  // An OpenColorIO configuration keeps its LUTs beside it.
  for (const std::string& path : confinement.granted()) {
    if (path.ends_with(".ocio")) readable_.push_back(fs::path(path).parent_path());
  }
  readable_.push_back(settings_.program);
  if (settings_.sandbox && !has_sandbox()) {
    log::warning(
        "this kernel has no Landlock, so conversions are confined by checks of paths alone");
    settings_.sandbox = false;
  }

  // The libraries may lie anywhere, and the loader knows where.
  std::istringstream listing(
      run_child({{settings_.program}, {"LD_TRACE_LOADED_OBJECTS=1"}}).output);
  for (std::string word; listing >> word;) {
    if (word.starts_with('/')) readable_.push_back(fs::path(word).parent_path());
  }
}

std::vector<int> Runner::find_gpus() const {
  std::vector<int> gpus;
  const bool has_driver = fs::exists("/dev/nvidiactl") || fs::exists("/dev/dxg") ||
                          std::getenv("CUDA_VISIBLE_DEVICES") != nullptr;
  if (!has_driver) return gpus;
  // Confined, since that is how the GPUs will have to work.
  const ChildResult result = run_confined({{settings_.program, "doctor", "--json"}}, {});
  Json findings = Json::parse(result.output, nullptr, false);
  if (!findings.is_object()) findings = Json::object();
  int number = 0;
  for (Json& device : findings["cuda"]["devices"]) {
    const auto passed = [](const Json& test) { return test.value("passed", false); };
    if (std::all_of(device["self_test"].begin(), device["self_test"].end(), passed)) {
      gpus.push_back(number);
    } else {
      log::warning(fmt::format("GPU {} failed its self-test. Run `rushes doctor`.", number));
    }
    ++number;
  }
  if (gpus.empty()) {
    log::warning(
        "no GPU can be used, so conversions run on the CPU. If `rushes doctor` finds one, "
        "try --no-sandbox.");
  }
  return gpus;
}

Strings Runner::arguments_for(const Task& task, int gpu, const std::string& thumbnails) const {
  OptionValues values = settings_.machine;
  if (gpu >= 0) values.emplace_back("device", std::to_string(gpu));
  values.insert(values.end(), task.settings.begin(), task.settings.end());
  values.emplace_back("progress-fd", std::to_string(kProgressDescriptor));
  for (const std::string& source : task.only) values.emplace_back("only", source);
  if (task.overwrite) values.emplace_back("overwrite", "true");
  if (task.kind == Task::Kind::Plan) {
    values.emplace_back("dry-run", "true");
  } else if (task.kind == Task::Kind::Logs) {
    values.emplace_back("overwrite", "false");
  } else {
    values.emplace_back("thumbnails", thumbnails);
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

ChildResult Runner::run_confined(ChildCall call, const Strings& writable) const {
  if (!settings_.sandbox) return run_child(call);
  const File rules = sandbox_rules(readable_, writable);
  call.sandbox = rules.descriptor();
  return run_child(call);
}

Outcome Runner::run(const Task& task, int gpu,
                    const std::function<void(const Activity&)>& on_progress,
                    const std::function<bool()>& should_stop) const {
  try {
    confinement_.check(task.input, task.settings);
    create_folder(confinement_.output());
    // It is never published: it removes itself, or after a kill is cleared at the next start.
    const PendingOutput scratch(settings_.scratch + "/task", PendingOutput::Kind::Folder);
    fchmod(scratch.file().descriptor(), S_IRWXU);
    const std::string folder =
        resolved(fmt::format("/proc/self/fd/{}", scratch.file().descriptor()));

    const auto read_progress = [&](std::string_view line) {
      const Json json = Json::parse(line, nullptr, false);
      on_progress({task.lease, task.job, task.weight, text_at(json, "clip"),
                   number_at(json, "progress"), number_at(json, "fps"),
                   number_at(json, "realtime")});
    };
    const ChildResult result = run_confined({.arguments = arguments_for(task, gpu, folder),
                                             .environment = {"TMPDIR=" + folder},
                                             .stall_seconds = settings_.stall_seconds,
                                             .on_progress = read_progress,
                                             .should_stop = should_stop},
                                            {confinement_.output(), folder});
    return outcome_of(task, result, settings_.stall_seconds, folder);
  } catch (const Refusal& refusal) {
    return {task.lease, Kind::Refused, refusal.what()};
  } catch (const std::exception& error) {
    return {task.lease, Kind::Fault, error.what()};
  }
}

}  // namespace rushes::service
