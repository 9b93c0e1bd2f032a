#include "host/service/run/outcome.h"

#include <fmt/core.h>

#include <cstring>
#include <sstream>

#include "host/base/file.h"
#include "host/service/confinement.h"
#include "host/service/json_text.h"

namespace rushes::service {
namespace {

using Kind = Outcome::Kind;

constexpr std::size_t kMaxThumbnailBytes = 1U << 20U;
constexpr std::size_t kMaxClips = 20'000;

double number_at(const Json& object, const char* key) {
  const auto found = object.find(key);
  return found != object.end() && found->is_number() ? found->get<double>() : 0;
}

std::string thumbnail_at(const std::string& path, const std::string& folder) {
  if (path.empty() || !is_inside(resolved(path), folder)) return {};
  return File::open(path).read_text_at(0, kMaxThumbnailBytes);
}

Clip clip_from(Json& json, const std::string& thumbnails) {
  Clip clip{.source = text_at(json, "source"),
            .status = text_at(json, "status"),
            .error = text_at(json, "error"),
            .frames = static_cast<std::int64_t>(number_at(json, "frames")),
            .before = thumbnail_at(text_at(json["thumbnails"], "before"), thumbnails),
            .after = thumbnail_at(text_at(json["thumbnails"], "after"), thumbnails)};
  if (const std::string part = text_at(json, "part"); !part.empty()) clip.source += "//" + part;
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
  for (const std::string& rule : document.value("unused_rules", Strings()))
    summary["warnings"].push_back("a rule held for no clip: " + rule);
  // One sheet may serve all the day's cards, so these are only counted.
  Strings rows = document.value("unused_rows", Strings());
  std::erase_if(rows, [](const auto& row) { return row.find(kSheetName) != std::string::npos; });
  if (!rows.empty()) {
    summary["warnings"].push_back(
        fmt::format("rows of its clip sheets that fit none of its clips: {}, from {}", rows.size(),
                    rows.front()));
  }
  summary["lacks_files"] = !document.value("missing", Json::array()).empty();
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

}  // namespace

Activity activity_of(const Task& task, std::string_view line) {
  const Json json = Json::parse(line, nullptr, false);
  return {task.lease,
          task.job,
          task.weight,
          text_at(json, "clip"),
          number_at(json, "progress"),
          number_at(json, "fps"),
          number_at(json, "realtime")};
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
  if (document["clips"].size() > kMaxClips) {
    return ending(Kind::Refused, fmt::format("{} holds over {} clips. Submit its subfolders.",
                                             task.input, kMaxClips));
  }
  std::string transient_error;
  bool any_failed = false;
  for (Json& json : document["clips"]) {
    Clip& clip = outcome.clips.emplace_back(clip_from(json, thumbnails));
    any_failed = any_failed || clip.status == "failed";
    if (!json.value("retryable", false)) continue;
    // In a task of its own it gets its retries, and holds up no other clip.
    if (task.kind == Task::Kind::Plan) clip.status = "planned";
    if (task.kind != Task::Kind::Plan) transient_error = clip.error;
  }
  if (document["clips"].is_array()) outcome.summary = summary_of(document);
  outcome.damaged = result.exit_code == 3;

  const int code = result.exit_code;
  const std::string& subject = task.subject();
  if (document.value("disk_full", false) && task.kind != Task::Kind::Plan) {
    return ending(Kind::DiskFull,
                  transient_error.empty() ? last_error(result.last_messages) : transient_error);
  }
  if (document["clips"].is_array() && (code == 0 || code == 3 || (code == 1 && any_failed)))
    return ending(transient_error.empty() ? Kind::Finished : Kind::Fault, transient_error);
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

}  // namespace rushes::service
