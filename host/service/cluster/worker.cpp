#include "host/service/cluster/worker.h"

#include <fmt/core.h>

#include <filesystem>

#include "host/base/bytes.h"
#include "host/base/log.h"
#include "host/base/publish.h"
#include "host/base/stop.h"
#include "host/service/cluster/messages.h"

namespace rushes::service {
namespace {

class Worker {
 public:
  Worker(const BrokerSettings& broker, const Runner& runner, const SlotSettings& slots)
      : runner_(runner),
        broker_(broker),
        slots_(runner, slots,
               {[this](const std::string&) { return take(); },
                [this](const Outcome& outcome) { return report(outcome); }}) {}

  void run() {
    const WorkerStatus start = slots_.status();
    log::info(fmt::format("Worker {} is ready, with {} slot{}", start.name, start.slots,
                          start.slots == 1 ? "" : "s"),
              {{"worker", start.name}});
    {
      const Loop checking_in([this] { return check_in(); });
      slots_.start();
      while (stop_signal() == 0) sleep_seconds(0.05);
      log::info("Shutting down");
      slots_.drain();
    }
    if (broker_.connected()) ask({{.name = start.name}});
  }

 private:
  std::optional<Answer> ask(const Question& question) {
    const std::optional<std::string> reply = broker_.ask(encoded(question));
    if (!reply) return std::nullopt;
    return decoded<Answer>(*reply);
  }

  double check_in() {
    const std::optional<Answer> answer = ask({slots_.status()});
    if (answer) slots_.stop(answer->void_leases);
    if (node_answers_.exchange(answer.has_value()) && !answer)
      log::warning("the node does not answer. Work in hand goes on, and no more is taken.");
    return answer ? answer->check_in_seconds : 0.25;
  }

  // If the node cannot reach a task's files either, the job is at fault, and is run so as to fail.
  std::string obstacle_to(const Task& task) {
    if (std::string obstacle = runner_.obstacle_to(task); !obstacle.empty()) {
      const auto answer = ask({slots_.status(), 0, {task}});
      if (!answer || answer->others_could) return obstacle;
    }
    return unshared_output(task);
  }

  // A mount point with nothing on it is a folder like any other, and only the node can tell. The
  // file's name is new, so no NFS client has it cached as missing.
  std::string unshared_output(const Task& task) {
    std::filesystem::path folder = resolved(value_of(task.settings, "output"));
    for (std::error_code ignored;
         folder.has_relative_path() && !std::filesystem::is_directory(folder, ignored);)
      folder = folder.parent_path();
    if (!runner_.sees_output(folder)) return "";  // its -o is missing, which Runner will say
    // A worker that was killed may have left one.
    if (!std::exchange(has_cleared_, true)) clear_abandoned(folder);
    try {
      const PendingOutput witness(folder / "witness", PendingOutput::Kind::File);
      const auto answer = ask({.status = slots_.status(), .witness = witness.path()});
      if (!answer) return "the node does not answer.";
      if (answer->sees_witness) return "";
    } catch (const Error&) {
      return "";  // nor can a daily be written there, which Runner will say
    }
    return fmt::format(
        "the node does not see what is written to {} here. Mount the node's storage at that path.",
        folder.native());
  }

  bool is_fit() {
    const std::string obstacle = beyond_it_ ? obstacle_to(*beyond_it_) : "";
    if (obstacle.empty()) beyond_it_.reset();
    return slots_.check_fitness(obstacle);
  }

  std::optional<Task> take() {
    const std::lock_guard lock(taking_);
    std::optional<Task> taken;
    // An idle slot waits on the broker, where an offer reaches it at once.
    while (!taken && node_answers_ && !slots_.status().draining && is_fit()) {
      broker_.consume(Broker::Stream::Tasks, [&](std::string_view bytes) {
        const auto task = decoded<Task>(bytes);
        beyond_it_ = task;
        if (!is_fit()) return false;
        const WorkerStatus status = slots_.status();
        const auto answer = status.draining ? std::nullopt : ask({status, task.lease.task});
        if (!answer) return false;
        if (!answer->granted.empty()) taken = answer->granted.front();
        return true;
      });
    }
    if (taken) {
      log::info(fmt::format("Job {}: took {}", taken->job, taken->subject()),
                {{"job", std::to_string(taken->job)}});
    }
    return taken;
  }

  bool report(const Outcome& outcome) {
    const std::string whole = encoded(outcome);
    const std::size_t each = broker_.max_bytes() / 2;
    const auto count = static_cast<std::int64_t>(divide_up(whole.size(), each));
    for (std::int64_t index = 0; index < count; ++index) {
      const OutcomePart part{outcome.lease, index, count, whole.substr(index * each, each)};
      if (!broker_.publish(Broker::Stream::Outcomes, encoded(part))) return false;
    }
    return true;
  }

  const Runner& runner_;
  Broker broker_;
  std::mutex taking_;
  // The task that showed this machine to lack something. It is used only under `taking_`.
  std::optional<Task> beyond_it_;
  bool has_cleared_ = false;
  std::atomic<bool> node_answers_ = true;
  Slots slots_;
};

}  // namespace

void work(const BrokerSettings& broker, const Runner& runner, const SlotSettings& slots) {
  Worker(broker, runner, slots).run();
}

}  // namespace rushes::service
