#include "host/base/stop.h"

#include <atomic>
#include <csignal>

namespace rushes {
namespace {

std::atomic<int> received_signal = 0;

extern "C" void note_signal(int number) { received_signal = number; }

}  // namespace

void install_stop_handlers() {
  struct sigaction action {};
  action.sa_handler = note_signal;
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  // These would kill the process; ignored, they become write errors that are cleaned up after.
  (void)std::signal(SIGXFSZ, SIG_IGN);
  (void)std::signal(SIGPIPE, SIG_IGN);
}

int stop_signal() { return received_signal; }

void throw_if_stopped() {
  if (received_signal != 0) throw Stopped();
}

}  // namespace rushes
