#pragma once

#include <string>

// A copy that has paused looks settled. These look for the signs that it has not finished.
namespace rushes::service {

// Whether a process on this machine, such as a file server, has the file open for writing. It can
// be told only on a local disk, and for a file of one's own or with CAP_LEASE.
bool is_being_written(const std::string& path);

// Why a clip looks as if more is to come, or empty. It goes by the container's framing alone. A
// recording that was cut short looks the same, so this is no reason to wait for ever.
std::string sign_of_more_to_come(const std::string& path);

}  // namespace rushes::service
