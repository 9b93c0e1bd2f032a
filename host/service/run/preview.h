#pragma once

#include "host/service/run/runner.h"

namespace rushes::service {

// A JPEG of the middle frame of one clip, as the task would make it. No daily is touched. It runs
// on the calling thread, and throws a Refusal with the conversion's words if that fails.
std::string preview_of(const Clip& clip, const std::string& file, Task task, const Runner& runner);

}  // namespace rushes::service
