#include "host/service/run/child.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <fstream>
#include <thread>

#include "host/base/file.h"
#include "host/base/stopwatch.h"
#include "host/service/run/sandbox.h"

namespace rushes::service {
namespace {

constexpr std::size_t kMaxOutputBytes = 256U << 20U;
constexpr std::size_t kMaxMessageBytes = 8192;
constexpr double kSecondsBeforeKill = 3;
// A process that waits on a dead file server may outlast even SIGKILL.
constexpr double kSecondsBeforeLeaving = 15;
constexpr int kCannotRun = 127;

struct Pipe {
  File reading;
  File writing;
};

Pipe make_pipe() {
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) throw file_error("make", "a pipe", errno);
  return {{ends[0], "a pipe"}, {ends[1], "a pipe"}};
}

// Output, messages and progress: descriptors 1, 2 and 3.
constexpr std::size_t kPipes = 3;
using Pipes = std::array<Pipe, kPipes>;

// Other threads may hold locks at the fork, so this makes only system calls.
[[noreturn]] void become_child(char* const* arguments, char* const* environment, const Pipes& pipes,
                               int sandbox, pid_t parent) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  // In a group of its own it is spared a terminal's Ctrl-C, which should drain the node.
  setpgid(0, 0);
  if (getppid() != parent || (sandbox >= 0 && !enter_sandbox(sandbox))) _exit(kCannotRun);
  int lifted[4] = {open("/dev/null", O_RDONLY)};
  for (int i = 1; i < 4; ++i) lifted[i] = pipes[i - 1].writing.descriptor();
  for (int& descriptor : lifted) descriptor = fcntl(descriptor, F_DUPFD_CLOEXEC, 4);
  for (int i = 0; i < 4; ++i) dup2(lifted[i], i);
  // Sockets are not all closed on exec.
  if (close_range(4, ~0U, 0) != 0) {
    for (int descriptor = 4; descriptor < 4096; ++descriptor) close(descriptor);
  }
  execve(arguments[0], arguments, environment);
  _exit(kCannotRun);
}

Strings environment_with(const Strings& changes) {
  Strings variables = changes;
  for (char** each = environ; *each != nullptr; ++each) {
    const std::string_view variable = *each;
    const auto replaces_it = [&](const std::string& change) {
      return variable.starts_with(change.substr(0, change.find('=') + 1));
    };
    if (std::ranges::none_of(changes, replaces_it)) variables.emplace_back(variable);
  }
  return variables;
}

std::vector<char*> pointers_to(const Strings& words) {
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(),
                         [](const std::string& word) { return const_cast<char*>(word.c_str()); });
  return pointers;
}

// The kernel's counts of its reads and writes. Checksumming a folder reports no progress.
std::string traffic_of(pid_t id) {
  std::string counts;
  std::getline(std::ifstream("/proc/" + std::to_string(id) + "/io"), counts, '\0');
  return counts;
}

class Child {
 public:
  explicit Child(const ChildCall& call) : call_(call) {
    const Strings variables = environment_with(call.environment);
    const std::vector<char*> arguments = pointers_to(call.arguments);
    const std::vector<char*> environment = pointers_to(variables);
    const pid_t parent = getpid();
    id_ = fork();
    if (id_ == 0) become_child(arguments.data(), environment.data(), pipes_, call.sandbox, parent);
    if (id_ < 0) throw file_error("run", call.arguments[0], errno);
    setpgid(id_, id_);
    for (std::size_t i = 0; i < kPipes; ++i) {
      pipes_[i].writing.close();
      polled_[i] = {pipes_[i].reading.descriptor(), POLLIN, 0};
    }
  }
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;

  ~Child() {
    if (reaped_) return;
    kill(-id_, SIGKILL);
    std::thread([id = id_] { waitpid(id, nullptr, 0); }).detach();
  }

  ChildResult wait() {
    for (Stopwatch turn; seconds_stopping_ < kSecondsBeforeLeaving;) {
      const bool open = std::ranges::any_of(polled_, [](pollfd each) { return each.fd >= 0; });
      if (!open && reap()) break;
      if (poll(polled_.data(), polled_.size(), open ? 100 : 1) > 0) read_pipes();
      // Time for which this process was itself frozen is not held against the child.
      supervise(std::min(turn.lap(), 0.5));
    }
    return std::move(result_);
  }

 private:
  bool reap() {
    int status = 0;
    if (waitpid(id_, &status, WNOHANG) != id_) return false;
    if (WIFEXITED(status)) result_.exit_code = WEXITSTATUS(status);
    if (WIFSIGNALED(status)) result_.signal = WTERMSIG(status);
    return reaped_ = true;
  }

  void read_pipes() {
    std::string* const into[] = {&result_.output, &result_.last_messages, &progress_};
    for (std::size_t i = 0; i < kPipes; ++i) {
      if (polled_[i].revents == 0) continue;
      char bytes[16384];
      const ssize_t count = read(polled_[i].fd, bytes, sizeof bytes);
      if (count == 0 || (count < 0 && errno != EINTR)) polled_[i].fd = -1;
      if (count > 0 && into[i]->size() < kMaxOutputBytes) into[i]->append(bytes, count);
    }
    std::string& messages = result_.last_messages;
    messages.erase(0, messages.size() - std::min(messages.size(), kMaxMessageBytes));
    for (std::size_t end = 0; (end = progress_.find('\n')) != std::string::npos;) {
      call_.on_progress(std::string_view(progress_).substr(0, end));
      progress_.erase(0, end + 1);
      seconds_silent_ = 0;
    }
  }

  void supervise(double seconds) {
    if (result_.stalled || result_.stopped) {
      seconds_stopping_ += seconds;
      if (seconds_stopping_ > kSecondsBeforeKill) kill(-id_, SIGKILL);
      return;
    }
    const std::string traffic = traffic_of(id_);
    seconds_silent_ = traffic == last_traffic_ ? seconds_silent_ + seconds : 0;
    last_traffic_ = traffic;
    result_.stopped = call_.should_stop();
    result_.stalled = !result_.stopped && seconds_silent_ > call_.stall_seconds;
    if (!result_.stalled && !result_.stopped) return;
    kill(-id_, SIGTERM);
    kill(-id_, SIGCONT);
  }

  const ChildCall& call_;
  Pipes pipes_{make_pipe(), make_pipe(), make_pipe()};
  std::array<pollfd, kPipes> polled_{};
  pid_t id_ = 0;
  bool reaped_ = false;
  std::string progress_;
  std::string last_traffic_;
  double seconds_silent_ = 0;
  double seconds_stopping_ = 0;
  ChildResult result_;
};

}  // namespace

ChildResult run_child(const ChildCall& call) { return Child(call).wait(); }

}  // namespace rushes::service
