#pragma once

#include <string_view>

// Messages for people, on standard error. All functions are thread-safe, and escape control
// characters in what they are given.
namespace rushes::log {

enum class Verbosity { Quiet, Normal, Verbose };

void set_verbosity(Verbosity verbosity);
Verbosity verbosity();

void debug(std::string_view message);
void info(std::string_view message);
void warning(std::string_view message);
void error(std::string_view message);

// Columns of the terminal that shows the messages, or 0 if they go to a file or a pipe.
int terminal_columns();

// Keeps one line at the foot of the terminal, below the messages. An empty line removes it.
void set_status_line(std::string_view line);

}  // namespace rushes::log
