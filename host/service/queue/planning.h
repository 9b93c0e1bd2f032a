#pragma once

#include "host/service/job.h"

// Which tasks a job is made of. Each has its kind, clips, weight and right to overwrite set.
namespace rushes::service {

Task first_task(const Job& job, bool update);

// For the clips that a dry run of the folder found. Those that are up to date or beyond hope get
// none.
std::vector<Task> clip_tasks(const std::vector<Clip>& plan, bool update);

// Whether a last run over the whole folder may have anything to write.
bool needs_logs(const Job& job);

}  // namespace rushes::service
