// Preloaded into a node by the tests. While the file `.clock-back` exists, it is two hours earlier.

#include <sys/syscall.h>
#include <unistd.h>

#include <ctime>

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): glibc's names are reserved.
extern "C" int clock_gettime(clockid_t clock, timespec* time) noexcept {
  const auto status = static_cast<int>(syscall(SYS_clock_gettime, clock, time));
  if (clock == CLOCK_REALTIME && access(".clock-back", F_OK) == 0) time->tv_sec -= 7200;
  return status;
}
