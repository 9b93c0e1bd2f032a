#pragma once

#include "host/base/file.h"
#include "host/service/job.h"

// The kernel's own hold on a conversion, by Landlock. It covers what no check of paths can: a link
// that is made after the check, or a look that names other files.
namespace rushes::service {

bool has_sandbox();

// Rules that let a process read the system's libraries and `readable`, and write only `writable`
// and devices. Paths that do not exist are left out.
File sandbox_rules(const Strings& readable, const Strings& writable);

// Binds the calling thread for good. Safe to call between fork and exec.
bool enter_sandbox(int rules);

}  // namespace rushes::service
