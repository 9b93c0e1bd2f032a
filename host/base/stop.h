#pragma once

#include <exception>

namespace rushes {

// Unwinds the work in hand after SIGINT or SIGTERM, so that its temporary files are removed.
class Stopped : public std::exception {
 public:
  const char* what() const noexcept override { return "stopped by a signal"; }
};

// The first SIGINT or SIGTERM asks for a stop; a second of the same kind ends the process at once.
void install_stop_handlers();

// The signal that asked for a stop, or 0.
int stop_signal();

void throw_if_stopped();

}  // namespace rushes
