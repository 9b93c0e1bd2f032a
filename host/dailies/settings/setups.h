#pragma once

#include <deque>
#include <functional>
#include <mutex>
#include <set>

#include "host/dailies/reports.h"
#include "host/dailies/settings/clip_sheets.h"
#include "host/dailies/settings/settings.h"
#include "host/plan/setup.h"

namespace rushes {

// Makes each set-up once. Thread-safe.
class Setups {
 public:
  // Reads the clip sheets and tries every rule, so that a bad one is refused before any work.
  // Throws a UsageError. `adapt` may change or refuse the options of each.
  explicit Setups(const Settings& settings, std::function<void(ConvertOptions&)> adapt = {});

  // One for each output.
  const std::deque<Setup>& for_rules(const Settings::Rules& rules) {
    return *shared_for(rules, {});
  }

  const ClipSheets& sheets() const { return sheets_; }

  // Finds the rules and rows of the report's clip, which may be one that could not be read, and
  // puts them in the report with what the rows note.
  void consult(ClipReport& report, const std::string& card);
  // Puts its set-ups in a report that has been consulted for, and how they read the clip.
  // Throws an Error.
  void set_up(ClipReport& report);
  // Those that it has, or would have if its curve were known.
  std::shared_ptr<const std::deque<Setup>> setups_of(const ClipReport& report) {
    return shared_for(report.choices.rules, report.choices.own);
  }
  // Those that have held for no clip so far.
  std::vector<std::string> unused_rules();
  std::vector<std::string> unused_rows();

  // Whether every output's name follows from its source's path alone.
  bool names_need_only_paths();
  // Whether outputs can meet only if their sources have one stem.
  bool names_end_in_stems();
  // The clip sheets, and the looks and fonts for any rule or row.
  std::vector<std::string> files_read();

 private:
  std::shared_ptr<const std::deque<Setup>> shared_for(const Settings::Rules& rules,
                                                      const OptionValues& own);
  std::vector<const ConvertOptions*> all_options();

  const Settings& settings_;
  std::function<void(ConvertOptions&)> adapt_;
  ClipSheets sheets_;
  std::mutex mutex_;
  LookFiles look_files_;
  std::map<std::pair<Settings::Rules, OptionValues>, std::shared_ptr<const std::deque<Setup>>>
      made_;
  std::set<std::string> noted_;
  std::set<std::size_t> used_rules_;
  std::set<std::size_t> used_rows_;
};

}  // namespace rushes
