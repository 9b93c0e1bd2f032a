#pragma once

#include <deque>
#include <functional>
#include <mutex>
#include <set>

#include "host/dailies/settings/settings.h"
#include "host/plan/setup.h"
#include "io/clip/clip_info.h"

namespace rushes {

// `options` are those before any rule.
RuleSubject subject_of(const ClipInfo& clip, ConvertOptions options, const std::string& card);

// Makes each set-up once. Thread-safe.
class Setups {
 public:
  // Tries every rule, so that a bad one is refused before any work. Throws a UsageError.
  // `adapt` may change or refuse the options of each.
  explicit Setups(const Settings& settings, std::function<void(ConvertOptions&)> adapt = {});

  // One for each output.
  const std::deque<Setup>& for_rules(const Settings::Rules& rules);

  // The set-ups for a clip, by its rules, and how they read it. Throws an Error.
  std::pair<const std::deque<Setup>*, SourceColour> for_clip(const ClipInfo& clip,
                                                             const std::string& card);
  // Those that have held for no clip so far.
  std::vector<std::string> unused_rules();

  // Whether every output's name follows from its source's path alone.
  bool names_need_only_paths();
  // Whether outputs can meet only if their sources have one stem.
  bool names_end_in_stems();
  // The looks and fonts, for any rule.
  std::vector<std::string> files_read();

 private:
  std::vector<const ConvertOptions*> all_options();

  const Settings& settings_;
  std::function<void(ConvertOptions&)> adapt_;
  std::mutex mutex_;
  std::map<Settings::Rules, std::deque<Setup>> made_;
  std::set<std::string> noted_;
  std::set<std::size_t> used_rules_;
};

}  // namespace rushes
