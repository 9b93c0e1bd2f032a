#pragma once

#include <initializer_list>
#include <string_view>
#include <utility>

// Messages for people, on standard error. All functions are thread-safe, and escape control
// characters in what they are given.
namespace rushes::log {

enum class Verbosity { Quiet, Normal, Verbose };

void set_verbosity(Verbosity verbosity);
Verbosity verbosity();

// From now on, each message is a line of JSON with "time", "level" and "message".
void use_json();

// More keys for a line of JSON. People are shown the message alone.
using Fields = std::initializer_list<std::pair<std::string_view, std::string_view>>;

void debug(std::string_view message, Fields fields = {});
void info(std::string_view message, Fields fields = {});
void warning(std::string_view message, Fields fields = {});
void error(std::string_view message, Fields fields = {});

// Columns of the terminal that shows the messages, or 0 if they go to a file or a pipe.
int terminal_columns();

// Keeps one line at the foot of the terminal, below the messages. An empty line removes it.
void set_status_line(std::string_view line);

}  // namespace rushes::log
