#pragma once

#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace rushes {

struct ConvertOptions;

// One option of `convert`. Help, completions, the man page, the settings file, the API and a
// daily's record all read this row.
struct Option {
  // What it is set for. Those up to File change an output, and a rule may set them.
  enum class Scope {
    Reading,  // how a clip's colour is read, once for all its outputs
    Clip,     // a clip's reel or sync, also once for all its outputs
    Grade,    // the show's colour, which every output of a run takes from its first
    Picture,  // what is in an output's picture; an extra output takes it from the call
    File,     // one output's file
    Folder,   // one output's folder and logs
    Run,
    Task,  // what a node sets for each task of a job
    Live,
    Machine,  // one process's hardware
  };

  // What its value lets a caller reach, which the service must hold to its allowed folders.
  enum class Reach {
    Nothing,
    Reads,    // a file or folder
    Writes,   // a file or folder
    Machine,  // the machine's own set-up, which is not a job's to choose
  };

  // What it means to give it again, with another value.
  enum class Again {
    Replaces,
    IsRefused,  // whoever names two files or texts in one call wants both
    Adds,       // it is a list of its values
    Joins,      // in one call, its values make one list with commas
  };

  // The other commands that offer it. `bench` offers all.
  enum Command : unsigned { kProbe = 1, kLut = 2, kList = 4, kWorker = 8 };

  struct Traits {
    Scope scope;
    unsigned commands = 0;
    Reach reach = Reach::Nothing;
    Again again = Again::Replaces;
    // Returns the words that it takes, besides any numbers, paths or free text.
    std::vector<std::string> (*words)() = nullptr;
    // Returns its value for an output's record, or an empty string to leave it out, as it must for
    // a new option's default. It is null if the plan records what it comes to for each clip.
    std::string (*record)(const ConvertOptions& options) = nullptr;
    // Whether it changes nothing within a daily. Every other option must reach the daily's record.
    bool same_dailies = false;
  };

  std::string_view id;
  // The heading that it stands under in help. Nothing else depends on it.
  std::string_view heading;
  // What to call its value; empty for a switch, which is given "true" or "false".
  std::string_view value_name;
  std::string_view help;
  // Throws a UsageError.
  void (*apply)(ConvertOptions& options, std::string_view value);
  Traits traits;

  bool changes_an_output() const { return traits.scope <= Scope::File; }
  bool is_for_whole_clip() const { return traits.scope <= Scope::Clip; }
  bool is_offered_by(Command command) const { return (traits.commands & command) != 0; }
  bool reads_path() const { return traits.reach == Reach::Reads; }
  bool writes_path() const { return traits.reach == Reach::Writes; }
  bool repeats() const { return traits.again == Again::Adds; }
};

std::span<const Option> convert_options();

// Throws a UsageError with a hint.
const Option& option_named(std::string_view id);

// Ids and values as they were given, in order.
using OptionValues = std::vector<std::pair<std::string, std::string>>;

// Both throw a UsageError that names the option.
void set_option(ConvertOptions& options, std::string_view id, std::string_view value);
void check_option(std::string_view id, std::string_view value);

}  // namespace rushes
