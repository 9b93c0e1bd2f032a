#pragma once

#include <deque>
#include <mutex>
#include <set>

#include "host/dailies/settings.h"
#include "host/pipeline/grader.h"
#include "io/clip_info.h"

namespace rushes {

// One output's options for the clips that some rules hold for, with their look files read.
struct Setup {
  explicit Setup(ConvertOptions settled) : options(std::move(settled)), grader(options) {}
  Setup(const Setup&) = delete;
  Setup& operator=(const Setup&) = delete;

  ConvertOptions options;
  Grader grader;
};

// `options` are those before any rule.
RuleSubject subject_of(const ClipInfo& clip, const ConvertOptions& options,
                       const std::string& card);

// Makes each set-up once. Thread-safe.
class Setups {
 public:
  // Tries every rule, so that a bad one is refused before any work. Throws a UsageError.
  explicit Setups(const Settings& settings);

  // One for each output.
  const std::deque<Setup>& for_rules(const Settings::Rules& rules);
  const std::deque<Setup>& for_clip(const ClipInfo& clip, const std::string& card);

  // Whether every output's name follows from its source's path alone.
  bool names_need_only_paths();
  // Whether outputs can meet only if their sources have one stem.
  bool names_end_in_stems();
  // The looks and fonts, for any rule.
  std::vector<std::string> files_read();

 private:
  std::vector<const ConvertOptions*> all_options();

  const Settings& settings_;
  std::mutex mutex_;
  std::map<Settings::Rules, std::deque<Setup>> made_;
  std::set<std::string> noted_;
};

}  // namespace rushes
