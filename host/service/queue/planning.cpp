#include "host/service/queue/planning.h"

#include <algorithm>

#include "host/base/bytes.h"

namespace rushes::service {
namespace {

// Each task looks through the whole folder again, so a great many clips go in groups.
constexpr std::size_t kMaxTasks = 400;

// JSON could not carry the name as it is, so --only would not find it.
bool is_misspelt(const Clip& clip) { return clip.source.find("\uFFFD") != std::string::npos; }

Task whole_task(bool update) { return {.kind = Task::Kind::Whole, .update = update, .weight = 1}; }

}  // namespace

Task first_task(const Job& job, bool update) {
  if (job.is_folder && value_of(job.settings, "dry-run") != "true")
    return {.kind = Task::Kind::Plan, .update = update};
  return whole_task(update);
}

std::vector<Task> clip_tasks(const std::vector<Clip>& plan, bool update) {
  if (std::ranges::any_of(plan, is_misspelt)) return {whole_task(update)};
  const std::size_t group = divide_up(plan.size(), kMaxTasks);
  std::vector<Task> tasks;
  for (const Clip& clip : plan) {
    if (clip.status != "planned") continue;
    if (tasks.empty() || tasks.back().only.back() != clip.path()) {
      if (tasks.empty() || tasks.back().only.size() == group)
        tasks.push_back({.kind = Task::Kind::Clips, .update = update});
      tasks.back().only.push_back(clip.path());
    }
    tasks.back().weight += std::max<std::int64_t>(clip.frames, 1);
  }
  return tasks;
}

bool needs_logs(const Job& job) {
  return std::ranges::any_of(job.settings, [](const auto& setting) {
    const std::string& id = setting.first;
    return id == "mhl" || id == "preset" || id == "config" || names_a_log(option_named(id));
  });
}

}  // namespace rushes::service
