#include "host/base/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <atomic>
#include <cstdio>
#include <mutex>
#include <string>

#include "host/base/json.h"
#include "host/base/text.h"

namespace rushes::log {
namespace {

struct Console {
  Console() {
    logger.set_pattern("%v");
    logger.set_level(spdlog::level::debug);
  }

  std::mutex mutex;
  spdlog::logger logger{"rushes", std::make_shared<spdlog::sinks::stderr_sink_st>()};
  std::string status_line;
  std::atomic<Verbosity> verbosity = Verbosity::Normal;
  std::atomic<bool> json = false;
};

Console& console() {
  static Console instance;
  return instance;
}

void redraw(const std::string& line) {
  // A terminal that has gone away must not stop a conversion.
  (void)std::fputs(("\r\x1b[K" + line).c_str(), stderr);
}

std::string json_string(std::string_view text) { return Json(printable(valid_utf8(text))).dump(); }

void write(Verbosity needed, spdlog::level::level_enum level, const char* prefix,
           std::string_view text, Fields fields) {
  Console& out = console();
  if (out.verbosity < needed) return;
  std::string message = out.json ? json_string(text) : prefix + printable(text);
  if (out.json) {
    for (const auto& [key, value] : fields)
      message.append(",").append(json_string(key)).append(":").append(json_string(value));
  }
  const std::lock_guard lock(out.mutex);
  if (!out.status_line.empty()) redraw("");
  out.logger.log(level, spdlog::string_view_t(message));
  if (!out.status_line.empty()) redraw(out.status_line);
}

}  // namespace

void set_verbosity(Verbosity verbosity) { console().verbosity = verbosity; }
Verbosity verbosity() { return console().verbosity; }

void use_json() {
  Console& out = console();
  const std::lock_guard lock(out.mutex);
  out.logger.set_pattern(R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l","message":%v})",
                         spdlog::pattern_time_type::utc);
  out.json = true;
}

void debug(std::string_view message, Fields fields) {
  write(Verbosity::Verbose, spdlog::level::debug, "", message, fields);
}

void info(std::string_view message, Fields fields) {
  write(Verbosity::Normal, spdlog::level::info, "", message, fields);
}

void warning(std::string_view message, Fields fields) {
  write(Verbosity::Quiet, spdlog::level::warn, "warning: ", message, fields);
}

void error(std::string_view message, Fields fields) {
  write(Verbosity::Quiet, spdlog::level::err, "error: ", message, fields);
}

int terminal_columns() {
  if (isatty(STDERR_FILENO) == 0) return 0;
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

void set_status_line(std::string_view line) {
  Console& out = console();
  const std::lock_guard lock(out.mutex);
  if (line.empty() && out.status_line.empty()) return;
  out.status_line = printable(line);
  redraw(out.status_line);
}

}  // namespace rushes::log
