#pragma once

#include <map>
#include <optional>

#include "host/service/job.h"

// Reads what clients send. Each function throws a Refusal.
namespace rushes::service {

constexpr int kMaxPriority = 100;

// The body of a submission or a retry. Its options are not yet vetted.
struct JobRequest {
  std::optional<std::string> input;
  std::optional<std::int64_t> priority;
  Choices choices;
  // The same for two bodies that differ only in spacing and order.
  std::string digest;
};

JobRequest parse_job_request(const std::string& body);

// The value is empty for an answer that is taken back, and is not yet vetted.
CurveAnswer parse_answer(const std::string& body);

// The body of a correction. Its cells are not yet vetted, and an empty one is withdrawn.
struct CorrectionRequest {
  Correction::Scope scope = Correction::Scope::Clip;
  // The clip that the client takes the number for, if it says.
  std::optional<std::string> source;
  OptionValues cells;
};

CorrectionRequest parse_correction(const std::string& body);

using Query = std::map<std::string, std::string>;

// `query` is what follows the "?". Only the `known` names are allowed.
Query parse_query(std::string_view query, const Strings& known);
std::int64_t number_in(const Query& query, const std::string& name, std::int64_t otherwise,
                       std::int64_t lowest, std::int64_t highest);

// Digits alone.
std::optional<std::int64_t> whole_number(std::string_view text);

// Returns it with its percent signs decoded.
std::string parse_path(std::string_view path);

}  // namespace rushes::service
