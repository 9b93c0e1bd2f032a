#include "host/service/http/api.h"

#include <fmt/core.h>

#include <filesystem>
#include <limits>

#include "host/base/file.h"
#include "host/base/log.h"
#include "host/service/http/assets.h"
#include "host/service/http/requests.h"

namespace rushes::service {
namespace {

constexpr std::int64_t kMaxPageJobs = 1000;
constexpr std::size_t kMaxKeyBytes = 255;
constexpr Id kNewest = std::numeric_limits<Id>::max();

constexpr Named<std::string_view> kPageTypes[] = {{".html", "text/html; charset=utf-8"},
                                                  {".css", "text/css; charset=utf-8"},
                                                  {".js", "text/javascript; charset=utf-8"},
                                                  {".svg", "image/svg+xml"}};
// A report that the dashboard opens inherits this, and needs its inline styles and pictures.
constexpr const char* kPagePolicy =
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; connect-src 'self'; "
    "img-src 'self' blob: data:; media-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'";
constexpr const char* kDataPolicy =
    "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'";

// Each * of the pattern stands for one part of the path.
std::optional<Strings> match(std::string_view pattern, std::string_view path) {
  Strings words;
  for (const char letter : pattern) {
    const std::size_t size = letter == '*' ? std::min(path.find('/'), path.size()) : 1;
    if (path.empty() || size == 0 || (letter != '*' && path[0] != letter)) return std::nullopt;
    if (letter == '*') words.emplace_back(path.substr(0, size));
    path.remove_prefix(size);
  }
  if (!path.empty()) return std::nullopt;
  return words;
}

}  // namespace

Response Api::json(std::string text, int status) {
  return {status, "application/json", std::move(text) + "\n"};
}

void Api::refuse_missing(std::string_view what) {
  throw Refusal(Refusal::Missing, fmt::format("there is no such {}", what),
                "/openapi.json describes the API.");
}

Response Api::answer(const Request& request) const {
  try {
    return finished(route(request));
  } catch (const Refusal& refusal) {
    return refuse(refusal.kind(), refusal.what());
  } catch (const UsageError& error) {
    return refuse(Refusal::Invalid, error.what());
  } catch (const std::exception& error) {
    log::error(error.what());
    return refuse(500, error.what());
  }
}

Response Api::refuse(int status, const std::string& message) const {
  Response response = json(Views::message("error", message), status);
  if (status == Refusal::Unauthorised) response.headers["WWW-Authenticate"] = "Bearer";
  if (status == Refusal::Full || status == 503) response.headers["Retry-After"] = "10";
  return finished(std::move(response));
}

Response Api::finished(Response response) const {
  parts_.metrics.count_request(response.status);
  response.headers.insert({{"Cache-Control", "no-store"},
                           {"X-Content-Type-Options", "nosniff"},
                           {"Referrer-Policy", "same-origin"},
                           {"Content-Security-Policy", kDataPolicy}});
  return response;
}

Response Api::route(const Request& request) const {
  struct Route {
    std::string_view method;
    std::string_view pattern;
    Response (Api::*answer)(const Call&) const;
    Audience audience = Audience::Operators;
  };
  static constexpr Route kRoutes[] = {{"POST", "/api/v1/jobs", &Api::submit},
                                      {"GET", "/api/v1/jobs", &Api::list},
                                      {"GET", "/api/v1/jobs/*", &Api::show},
                                      {"DELETE", "/api/v1/jobs/*", &Api::cancel},
                                      {"POST", "/api/v1/jobs/*/retry", &Api::retry},
                                      {"GET", "/api/v1/jobs/*/clips/*", &Api::show_clip},
                                      {"PATCH", "/api/v1/jobs/*/clips/*", &Api::correct},
                                      {"POST", "/api/v1/jobs/*/clips/*/preview", &Api::preview},
                                      {"GET", "/api/v1/jobs/*/thumbnails/*/*", &Api::thumbnail},
                                      {"GET", "/api/v1/jobs/*/logs", &Api::logs},
                                      {"GET", "/api/v1/jobs/*/logs/*", &Api::report},
                                      {"GET", "/api/v1/clips", &Api::search},
                                      {"GET", "/api/v1/corrections", &Api::corrections},
                                      {"GET", "/api/v1/folders", &Api::folder},
                                      {"GET", "/api/v1/questions", &Api::questions},
                                      {"POST", "/api/v1/answers", &Api::take_answer},
                                      {"GET", "/api/v1/events", &Api::events},
                                      {"GET", "/api/v1/status", &Api::status},
                                      {"GET", "/metrics", &Api::metrics},
                                      {"GET", "/openapi.json", &Api::openapi},
                                      {"GET", "/api/v1/review", &Api::reviews, Audience::Viewers},
                                      {"GET", "/api/v1/review/*", &Api::review, Audience::Players},
                                      {"GET", "/healthz", &Api::health, Audience::Anyone},
                                      {"GET", "/readyz", &Api::readiness, Audience::Anyone},
                                      {"GET", "/", &Api::page, Audience::Anyone},
                                      {"GET", "/watch", &Api::page, Audience::Anyone},
                                      {"GET", "/static/*", &Api::page, Audience::Anyone}};

  const std::string_view target = request.target;
  const std::size_t path_bytes = std::min(target.find('?'), target.size());
  const std::string path = parse_path(target.substr(0, path_bytes));
  const std::string_view query = target.substr(std::min(path_bytes + 1, target.size()));
  const std::string method = request.method == "HEAD" ? "GET" : request.method;
  Strings allowed;
  for (const Route& each : kRoutes) {
    auto words = match(each.pattern, path);
    if (!words) continue;
    allowed.emplace_back(each.method);
    if (each.method != method) continue;
    require_access(request, parts_.tokens, each.audience);
    return (this->*each.answer)({request, path, query, std::move(*words)});
  }
  require_access(request, parts_.tokens, Audience::Operators);
  if (allowed.empty()) refuse_missing("route");
  Response response =
      json(Views::message("error", "this route takes only " + joined(allowed, " and ") + "."), 405);
  response.headers["Allow"] = joined(allowed, ", ");
  return response;
}

Job Api::job_of(const Call& call) const {
  const auto id = whole_number(call.words[0]);
  if (!id) refuse_missing("job");
  return parts_.queue.find(*id);
}

Response Api::submit(const Call& call) const {
  const JobRequest asked = parse_job_request(call.request.body);
  if (!asked.input)
    throw Refusal(Refusal::Invalid, "the job has no 'input'", "Name a clip, a card or a folder.");
  const JobQueue::Idempotency idempotency{call.request.header("idempotency-key"), asked.digest};
  if (idempotency.key.size() > kMaxKeyBytes)
    throw Refusal(Refusal::Invalid, "the Idempotency-Key is too long", "Keep it to 255 bytes.");

  // A repeat gets its job even if the input has gone since.
  std::optional<Job> job = parts_.queue.find(idempotency);
  const bool repeated = job.has_value();
  if (!job) {
    const Intake& intake = parts_.intake;
    job = intake.job_for(intake.confinement().readable(*asked.input), intake.vetted(asked.choices));
    job->priority = asked.priority.value_or(0);
    intake.check(*job);
    job = parts_.queue.submit(*job, idempotency);
  }
  Response response = json(parts_.views.job(*job, true), repeated ? 200 : 201);
  response.headers["Location"] = fmt::format("/api/v1/jobs/{}", job->id);
  return response;
}

Response Api::list(const Call& call) const {
  auto query = parse_query(call.query, {"state", "limit", "before", "clips"});
  std::optional<JobState> state;
  if (query.contains("state")) state = require_id(kJobStates, "state", query["state"]).value;
  const std::int64_t limit = number_in(query, "limit", 100, 1, kMaxPageJobs);
  const Id before = number_in(query, "before", kNewest, 1, kNewest);
  constexpr Named<bool> kAnswers[] = {{"true", true}, {"false", false}};
  const bool with_clips =
      !query.contains("clips") || require_id(kAnswers, "value of 'clips'", query["clips"]).value;
  return json(parts_.views.page(parts_.store.jobs(state, before, limit + 1), limit, with_clips));
}

Response Api::show(const Call& call) const { return json(parts_.views.job(job_of(call), true)); }

Response Api::cancel(const Call& call) const {
  return json(parts_.views.job(parts_.queue.cancel(job_of(call).id), true));
}

Response Api::retry(const Call& call) const {
  const Job earlier = job_of(call);
  const JobRequest asked = parse_job_request(call.request.body);
  if (asked.input)
    throw Refusal(Refusal::Invalid, "a retry cannot change 'input'", "Submit a new job.");
  const Intake& intake = parts_.intake;
  // Leave to replace dailies is given for one run.
  Choices kept = earlier.choices;
  std::erase_if(kept.values, [](const auto& value) {
    return value.first == "overwrite" || value.first == "update";
  });
  Job job =
      intake.job_for(earlier.input, overlaid(kept, intake.vetted(asked.choices)), earlier.watched);
  job.priority = asked.priority.value_or(earlier.priority);
  intake.check(job);
  return json(parts_.views.job(parts_.queue.retry(earlier.id, job), true));
}

Response Api::questions(const Call&) const { return json(parts_.views.questions()); }

Response Api::take_answer(const Call& call) const {
  CurveAnswer answer = parse_answer(call.request.body);
  if (!answer.value.empty())
    answer.value = parts_.intake.vetted({{{answer.option, answer.value}}}).values.front().second;
  if (answer.option == "lut" && !answer.value.empty() && !identity_of(answer.value))
    throw Refusal(Refusal::Invalid, "there is no file " + answer.value, "Check the path.");
  parts_.queue.answer(answer);
  return questions(call);
}

Response Api::events(const Call&) const {
  return {200, "text/event-stream", "retry: 2000\n\n", {{"X-Accel-Buffering", "no"}}, true};
}

Response Api::status(const Call&) const { return json(parts_.views.status(parts_.state())); }

Response Api::metrics(const Call&) const {
  return {200, "text/plain; version=0.0.4; charset=utf-8", parts_.metrics.text(parts_.state())};
}

Response Api::openapi(const Call&) const { return json(parts_.views.openapi()); }

Response Api::health(const Call&) const { return json(Views::message("status", "ok")); }

bool Api::is_probe(const Request& request) {
  const std::string path = request.target.substr(0, request.target.find('?'));
  return request.method == "GET" && (path == "/healthz" || path == "/readyz");
}

Response Api::readiness(const Call&) const {
  const std::string trouble = parts_.trouble();
  return trouble.empty() ? json(Views::message("status", "ready"))
                         : json(Views::message("error", trouble), 503);
}

Response Api::page(const Call& call) const {
  const std::string name = !call.words.empty() ? call.words[0]
                           : call.path == "/"  ? "index.html"
                                               : "watch.html";
  const auto* type = find_id(kPageTypes, std::filesystem::path(name).extension().native());
  if (type == nullptr || asset(name).empty()) refuse_missing("file");
  return {200,
          std::string(type->value),
          std::string(asset(name)),
          {{"Content-Security-Policy", kPagePolicy}}};
}

}  // namespace rushes::service
