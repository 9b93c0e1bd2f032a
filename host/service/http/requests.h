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

// `query` is what follows the "?". Only the `known` names are allowed.
std::map<std::string, std::string> parse_query(std::string_view query, const Strings& known);

// Digits alone.
std::optional<std::int64_t> whole_number(std::string_view text);

// Returns it with its percent signs decoded.
std::string parse_path(std::string_view path);

}  // namespace rushes::service
