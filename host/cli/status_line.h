#pragma once

#include <string>

#include "host/base/log.h"
#include "host/base/stopwatch.h"

namespace rushes::cli {

// A line of progress: redrawn in place on a terminal, and logged now and then anywhere else.
class StatusLine {
 public:
  static constexpr double kLoggedPeriodSeconds = 10;

  // 0 if there is no terminal.
  int columns() const { return columns_; }

  bool is_due() const {
    constexpr double kRedrawnPeriodSeconds = 0.1;
    if (log::verbosity() == log::Verbosity::Quiet) return false;
    if (columns_ == 0) return since_shown_.seconds() >= kLoggedPeriodSeconds;
    return !was_shown_ || since_shown_.seconds() >= kRedrawnPeriodSeconds;
  }

  void show(const std::string& line) {
    since_shown_.lap();
    was_shown_ = true;
    if (columns_ == 0) return log::info(line);
    // A line that wrapped could not be redrawn.
    log::set_status_line(line.substr(0, columns_ - 1));
  }

 private:
  int columns_ = log::terminal_columns();
  Stopwatch since_shown_;
  bool was_shown_ = false;
};

}  // namespace rushes::cli
