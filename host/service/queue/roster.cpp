#include "host/service/queue/roster.h"

namespace rushes::service {
namespace {

// Long enough for someone to notice on the dashboard.
constexpr double kLeasesShownDead = 40;

}  // namespace

void Roster::update(const WorkerStatus& status, bool is_node) {
  const std::lock_guard lock(mutex_);
  entries_[status.name] = {status, is_node};
  if (!is_node && status.slots == 0 && status.activities.empty()) entries_.erase(status.name);
  if (!is_node) return;
  std::erase_if(entries_, [this](const auto& entry) {
    return entry.second.since_heard.seconds() > kLeasesShownDead * lease_seconds_;
  });
}

void Roster::forget(const Lease& lease) {
  const std::lock_guard lock(mutex_);
  for (auto& [name, entry] : entries_) {
    std::erase_if(entry.status.activities,
                  [&](const Activity& activity) { return activity.lease == lease; });
  }
}

std::vector<Roster::Entry> Roster::entries() const {
  const std::lock_guard lock(mutex_);
  std::vector<Entry> found;
  found.reserve(entries_.size());
  for (const auto& [name, entry] : entries_) {
    found.push_back(entry);
    found.back().alive = entry.is_node || entry.since_heard.seconds() < lease_seconds_;
  }
  return found;
}

std::vector<Activity> Roster::activities_of(Id job) const {
  const std::lock_guard lock(mutex_);
  std::vector<Activity> found;
  for (const auto& [name, entry] : entries_) {
    for (const Activity& activity : entry.status.activities) {
      if (activity.job == job) found.push_back(activity);
    }
  }
  return found;
}

}  // namespace rushes::service
