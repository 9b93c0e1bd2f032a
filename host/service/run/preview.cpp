#include "host/service/run/preview.h"

#include <algorithm>

#include "host/base/stop.h"
#include "host/base/stopwatch.h"

namespace rushes::service {

std::string preview_of(const Clip& clip, const std::string& file, Task task, const Runner& runner) {
  constexpr double kLongestSeconds = 30;
  task.kind = Task::Kind::Preview;
  task.only = {file};
  // As cells, so that they win over any others.
  for (const auto& [column, frame] :
       {std::pair("start", clip.frames / 2), {"end", clip.frames / 2 + 1}})
    task.corrections.push_back(
        {.subject = file, .file = file, .column = column, .value = std::to_string(frame)});

  const Stopwatch running;
  const Outcome outcome = runner.run(
      task, -1, [](const Activity&) {},
      [&] { return stop_signal() != 0 || running.seconds() > kLongestSeconds; });
  const auto made = std::ranges::find(outcome.clips, clip.source, &Clip::source);
  const bool was_tried = made != outcome.clips.end();
  if (was_tried && !made->after.empty()) return made->after;
  std::string cause = was_tried ? made->error : outcome.error;
  if (running.seconds() > kLongestSeconds) cause = "It took over 30 seconds.";
  throw Refusal(Refusal::Conflict, "there is no frame to show",
                cause.empty() ? "The clip is left out." : cause);
}

}  // namespace rushes::service
