#pragma once

#include "host/dailies/batch_plan.h"
#include "host/dailies/logs/logs.h"

namespace rushes {

// Finds the dailies that the same -o and --name gave these clips before a correction renamed them.
// One that somebody has moved or copied is not among them.
std::set<std::string> find_earlier_names(const BatchPlan& batch);

// Removes those of `earlier` that are dailies of a clip which this run has given another name. What
// cannot be removed becomes one of the run's errors.
void remove_superseded(const std::set<std::string>& earlier, const Logs& logs, RunReport& run);

}  // namespace rushes
