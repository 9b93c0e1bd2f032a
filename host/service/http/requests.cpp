#include "host/service/http/requests.h"

#include <fmt/core.h>

#include <boost/url/parse_path.hpp>
#include <boost/url/parse_query.hpp>
#include <charconv>

#include "host/base/json.h"
#include "host/service/crypto.h"

namespace rushes::service {
namespace {

constexpr int kDeepest = 8;
constexpr std::size_t kMaxValues = 256;
constexpr std::string_view kExample = R"(Send {"input": PATH, "options": {"assume": "llog"}}.)";

[[noreturn]] void refuse(std::string_view cause, std::string_view remedy = kExample) {
  throw Refusal(Refusal::Invalid, cause, remedy);
}

Json parsed(const std::string& body) {
  std::size_t values = 0;
  const auto limit = [&](int depth, Json::parse_event_t event, const Json&) {
    if (depth > kDeepest) refuse(fmt::format("the JSON is nested over {} deep", kDeepest));
    if (event == Json::parse_event_t::value && ++values > kMaxValues)
      refuse(fmt::format("the JSON holds over {} values", kMaxValues));
    return true;
  };
  try {
    return Json::parse(body, limit);
  } catch (const Json::exception& error) {
    const std::string_view said = error.what();
    refuse(fmt::format("the body is not JSON:{}", said.substr(said.find(']') + 1, 200)));
  }
}

void add_option(const std::string& name, const Json& value, Choices& choices) {
  const Option& option = option_named(name);
  if (value.is_null()) {
    choices.cleared.emplace_back(option.id);
    return;
  }
  const bool is_switch = option.value_name.empty();
  for (const Json& each : value.is_array() && option.repeats() ? value : Json::array({value})) {
    if (!each.is_string() && !(is_switch ? each.is_boolean() : each.is_number())) {
      refuse(fmt::format("the option '{}' has the wrong kind of value", option.id),
             is_switch ? "Give true or false." : "Give text or a number.");
    }
    const std::string text = each.is_string() ? each.get<std::string>() : each.dump();
    choices.values.emplace_back(option.id, is_switch ? lower_case(text) : text);
  }
}

}  // namespace

JobRequest parse_job_request(const std::string& body) {
  const Json json = trimmed(body).empty() ? Json::object() : parsed(body);
  if (!json.is_object()) refuse("the body is not a JSON object");
  JobRequest request;
  for (const auto& entry : json.items()) {
    const Json& value = entry.value();
    if (entry.key() == "input") {
      if (!value.is_string()) refuse("'input' is not text");
      request.input = value.get<std::string>();
    } else if (entry.key() == "priority") {
      if (!value.is_number_integer() || std::abs(value.get<double>()) > kMaxPriority)
        refuse("'priority' is not allowed", "Give a whole number from -100 to 100.");
      request.priority = value.get<std::int64_t>();
    } else if (entry.key() == "options") {
      if (!value.is_object() && !value.is_null()) refuse("'options' is not an object");
      for (const auto& option : value.items())
        add_option(option.key(), option.value(), request.choices);
    } else {
      refuse(fmt::format("unknown key '{}'", entry.key()),
             "The keys are input, options and priority.");
    }
  }

  Choices sorted = request.choices;
  std::ranges::sort(sorted.cleared);
  std::ranges::stable_sort(sorted.values, {}, &OptionValues::value_type::first);
  request.digest = sha256(Json::array({request.input.value_or(""), request.priority.value_or(0),
                                       sorted.values, sorted.cleared})
                              .dump());
  return request;
}

CurveAnswer parse_answer(const std::string& body) {
  const Json json = parsed(body);
  const std::string option = json.contains("lut") ? "lut" : "assume";
  if (!json.contains("camera") || !json.contains(option) || json.size() != 2 ||
      !json["camera"].is_string() || !(json[option].is_string() || json[option].is_null()) ||
      json["camera"].get<std::string>().find('\0') != std::string::npos) {
    refuse("that is not an answer",
           R"(Send {"camera": NAME, "assume": CURVE} or {"camera": NAME, "lut": PATH}.)");
  }
  return {json["camera"], option, json[option].is_null() ? "" : json[option]};
}

CorrectionRequest parse_correction(const std::string& body) {
  constexpr std::string_view kRemedy =
      R"(Send {"from": "slog3", "apply": "card"}, or other columns of a clip sheet.)";
  static constexpr Named<Correction::Scope> kScopes[] = {{"clip", Correction::Scope::Clip},
                                                         {"card", Correction::Scope::Card},
                                                         {"camera", Correction::Scope::Camera}};
  const Json json = parsed(body);
  if (!json.is_object()) refuse("the body is not a JSON object", kRemedy);
  CorrectionRequest request;
  for (const auto& entry : json.items()) {
    const Json& value = entry.value();
    if (value.is_structured())
      refuse(fmt::format("'{}' has the wrong kind of value", entry.key()), kRemedy);
    const std::string text = value.is_string() ? value.get<std::string>()
                             : value.is_null() ? ""
                                               : value.dump();
    if (entry.key() == "apply") {
      request.scope = require_id(kScopes, "value of 'apply'", text).value;
    } else if (entry.key() == "source") {
      request.source = text;
    } else {
      // In a sheet, an empty cell says nothing, and a dash clears what the recorder said.
      const bool may_be_blank = same_id(entry.key(), "scene") || same_id(entry.key(), "take") ||
                                same_id(entry.key(), "notes");
      const bool clears = may_be_blank && value.is_string() && trimmed(text).empty();
      request.cells.emplace_back(entry.key(), clears ? "-" : trimmed(text));
    }
  }
  return request;
}

std::string parse_path(std::string_view path) {
  const auto segments = boost::urls::parse_path(path);
  if (!segments) return std::string(path);
  std::string decoded;
  for (const auto segment : *segments) decoded += "/" + segment.decode();
  return decoded.empty() ? std::string(path) : decoded;
}

Query parse_query(std::string_view query, const Strings& known) {
  Query values;
  const auto parameters = boost::urls::parse_query(query);
  if (!parameters) refuse("the query is not well formed", "Percent-encode its values.");
  for (const boost::urls::param_pct_view parameter : *parameters) {
    const std::string name = parameter.key.decode();
    if (name.empty()) continue;
    if (std::ranges::count(known, name) == 0)
      refuse(fmt::format("unknown parameter '{}'", name),
             "The choices are " + joined(known, ", ") + ".");
    values[name] = parameter.value.decode();
  }
  return values;
}

std::int64_t number_in(const Query& query, const std::string& name, std::int64_t otherwise,
                       std::int64_t lowest, std::int64_t highest) {
  if (!query.contains(name)) return otherwise;
  const auto value = whole_number(query.at(name));
  if (value && *value >= lowest && *value <= highest) return *value;
  refuse(fmt::format("'{}' is not allowed", name),
         fmt::format("Give a whole number from {} to {}.", lowest, highest));
}

std::optional<std::int64_t> whole_number(std::string_view text) {
  std::int64_t value = 0;
  const char* end = text.data() + text.size();
  const auto read = std::from_chars(text.data(), end, value);
  if (read.ec != std::errc() || read.ptr != end || text.starts_with('-')) return std::nullopt;
  return value;
}

}  // namespace rushes::service
