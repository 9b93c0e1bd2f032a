#pragma once

#include <functional>

#include "host/service/job.h"

namespace rushes::service {

constexpr int kProgressDescriptor = 3;

struct ChildCall {
  Strings arguments;    // the first is the program's path
  Strings environment;  // NAME=value, over this process's own
  int sandbox = -1;     // rules from sandbox_rules, if any
  // It is stopped once it has reported no progress, and read and written nothing, for this long.
  double stall_seconds = 60;
  std::function<void(std::string_view line)> on_progress = [](std::string_view) {};
  std::function<bool()> should_stop = [] { return false; };
};

struct ChildResult {
  int exit_code = -1;
  int signal = 0;  // the one that killed it
  bool stalled = false;
  bool stopped = false;
  std::string output;
  std::string last_messages;
};

// Runs a program to its end. It dies with the calling thread, so a killed node leaves no orphans.
// To stop it, it is sent SIGTERM, and SIGKILL if that is not enough.
ChildResult run_child(const ChildCall& call);

}  // namespace rushes::service
