#include "host/service/cluster/dispatcher.h"

#include <fmt/core.h>

#include "host/base/log.h"

namespace rushes::service {

Dispatcher::Dispatcher(Broker& broker, Store& store, Roster& roster, JobQueue& queue,
                       const Runner& runner)
    : broker_(broker), store_(store), roster_(roster), queue_(queue), runner_(runner) {}

// Only as many tasks are offered as there are free slots, so that the rest wait in order of
// priority, and not in the stream's order of arrival.
double Dispatcher::offer() {
  std::int64_t free_slots = 0;
  for (const Roster::Entry& entry : roster_.entries()) {
    if (entry.is_node || !entry.alive || entry.status.draining || !entry.status.trouble.empty())
      continue;
    free_slots +=
        std::max<std::int64_t>(entry.status.slots - std::ssize(entry.status.activities), 0);
  }
  // An offer that has not been taken up by now may have been lost.
  std::erase_if(offered_, [this](const auto& offer) {
    return offer.second.seconds() > roster_.lease_seconds() / 3;
  });
  for (const Task& task : store_.ready_tasks(free_slots)) {
    if (offered_.contains(task.lease)) continue;
    if (!broker_.publish(Broker::Stream::Tasks, encoded(queue_.completed(task)))) break;
    offered_[task.lease];
  }
  return 0.25;
}

double Dispatcher::serve() {
  broker_.answer([this](std::string_view bytes) {
    try {
      return answer(decoded<Question>(bytes));
    } catch (const Error& error) {
      log::error(error.what());
      return std::string();
    }
  });
  const double seconds = std::min(turn_.lap(), 0.5);
  if (broker_.connected()) listened_ += seconds;
  if (listened_ - last_expiry_ > 0.25) expire_leases();
  return 0;
}

std::string Dispatcher::answer(const Question& question) {
  WorkerStatus status = question.status;
  Answer answer{.check_in_seconds = std::min(roster_.lease_seconds() / 5, 1.0)};
  for (const Task& task : question.beyond_it)
    answer.others_could = runner_.obstacle_to(task).empty();
  answer.sees_witness = runner_.sees_output(question.witness);
  if (const auto task =
          question.claimed == 0 ? std::nullopt : queue_.claim(question.claimed, status.name)) {
    answer.granted.push_back(*task);
    status.activities.push_back({task->lease, task->job, task->weight});
  }
  if (!worker_heard_.contains(status.name)) {
    log::info(fmt::format("Worker {} has joined", status.name), {{"worker", status.name}});
    wake();
  }
  worker_heard_[status.name] = listened_;
  for (const Activity& activity : status.activities) lease_heard_[activity.lease] = listened_;
  answer.void_leases = queue_.check_in(status, false);
  return encoded(answer);
}

void Dispatcher::expire_leases() {
  last_expiry_ = listened_;
  const double lease_seconds = roster_.lease_seconds();
  std::erase_if(worker_heard_,
                [&](const auto& heard) { return listened_ - heard.second > 2 * lease_seconds; });
  std::map<Lease, double> still_held;
  for (const StoredTask& task : store_.held_tasks()) {
    if (task.held_here) continue;
    const double heard = lease_heard_.try_emplace(task.lease, listened_).first->second;
    if (listened_ - heard < lease_seconds) {
      still_held[task.lease] = heard;
      continue;
    }
    // If the worker has gone on checking in, the lease or the outcome went astray.
    const auto worker = worker_heard_.find(task.holder);
    if (worker != worker_heard_.end() && listened_ - worker->second < lease_seconds / 2) {
      queue_.report({task.lease, Outcome::Kind::HandedBack, "a message was lost."});
    } else {
      queue_.report({task.lease, Outcome::Kind::Lost,
                     fmt::format("the worker {} died or froze while converting {}. Check that "
                                 "machine's memory and logs, then retry the job.",
                                 task.holder, task.subject())});
    }
  }
  lease_heard_ = std::move(still_held);
}

double Dispatcher::collect() {
  broker_.consume(Broker::Stream::Outcomes, [this](std::string_view bytes) {
    if (const std::optional<Outcome> outcome = add_part(bytes)) queue_.report(*outcome);
    std::erase_if(parts_, [this](const auto& entry) { return !store_.is_current(entry.first); });
    return true;
  });
  return 0;
}

std::optional<Outcome> Dispatcher::add_part(std::string_view message) {
  try {
    auto part = decoded<OutcomePart>(message);
    auto& parts = parts_[part.lease];
    parts[part.index] = std::move(part.bytes);
    if (std::ssize(parts) != part.count) return std::nullopt;
    std::string whole;
    for (const auto& [index, bytes] : parts) whole += bytes;
    return decoded<Outcome>(whole);
  } catch (const Error& error) {
    // It would be no better if it came again, and would hold up the rest.
    log::error(error.what());
    return std::nullopt;
  }
}

}  // namespace rushes::service
