#include "host/dailies/settings/rule_subject.h"

#include <fmt/core.h>
#include <fnmatch.h>

#include <algorithm>

#include "host/base/error.h"
#include "io/files/text_file.h"

namespace rushes {
namespace {

constexpr Named<std::string RuleSubject::*> kConditions[] = {{"camera", &RuleSubject::camera},
                                                             {"reel", &RuleSubject::reel},
                                                             {"card", &RuleSubject::card},
                                                             {"name", &RuleSubject::name},
                                                             {"date", &RuleSubject::date}};

// A camera may be named by any whole words of its name, and anything by a pattern.
bool fits(const std::string& pattern, const std::string& text) {
  const std::string wanted = name_key(pattern);
  const std::string key = name_key(text);
  return fnmatch(wanted.c_str(), key.c_str(), FNM_NOESCAPE) == 0 ||
         (" " + key + " ").find(" " + wanted + " ") != std::string::npos;
}

}  // namespace

Condition::Condition(std::string_view key, std::vector<std::string> its_patterns)
    : field(require_id(kConditions, "condition", key).value), patterns(std::move(its_patterns)) {
  if (field != &RuleSubject::date) return;
  for (const std::string& date : patterns) {
    if (starts_like(date, "9999-99-99") || date.find_first_of("*?[") != std::string::npos) continue;
    throw UsageError(fmt::format("'{}' is not a date with its year first", date),
                     "Write it as 2026-03-14, or as a pattern such as 2026-03-*.");
  }
}

bool Condition::holds_for(const RuleSubject& clip) const {
  return std::ranges::any_of(patterns, [&](const std::string& pattern) {
    return fits(pattern, clip.*field) ||
           (field == &RuleSubject::camera && !clip.other_camera.empty() &&
            fits(pattern, clip.other_camera));
  });
}

}  // namespace rushes
