#pragma once

#include <string>

namespace rushes::service {

// Whether a process on this machine, such as a file server, has the file open for writing. It can
// be told only on a local disk, and for a file of one's own or with CAP_LEASE.
bool is_being_written(const std::string& path);

}  // namespace rushes::service
