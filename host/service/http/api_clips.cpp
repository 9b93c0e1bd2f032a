#include "host/service/corrections.h"
#include "host/service/http/api.h"
#include "host/service/http/requests.h"
#include "host/service/loop.h"
#include "host/service/run/preview.h"

namespace rushes::service {

StoredClip Api::clip_of(const Job& job, const Call& call) const {
  const auto index = whole_number(call.words[1]);
  const auto clip = index ? parts_.store.clip_at(job.id, *index) : std::nullopt;
  if (!clip) refuse_missing("clip");
  return *clip;
}

std::vector<Correction> Api::corrections_in(const Call& call, const Job& job,
                                            const Clip& clip) const {
  const CorrectionRequest asked = parse_correction(call.request.body);
  if (asked.source && *asked.source != clip.path()) {
    throw Refusal(Refusal::Conflict,
                  "the job's clips have changed, and that number is another's now",
                  "Get the job again.");
  }
  const bool shares_file =
      clip.source != clip.path() || parts_.store.clip(job.id, clip.source + "//_2");
  Correction correction =
      correction_of(Corrected::of(clip), Views::as_on_disk(clip.path()), shares_file, asked.scope);
  std::vector<Correction> found;
  for (const auto& cell : parts_.intake.vetted_cells(asked.cells, job)) {
    std::tie(correction.column, correction.value) = cell;
    found.push_back(correction);
  }
  return found;
}

Response Api::search(const Call& call) const {
  constexpr std::int64_t kMaxClips = 200;
  Query query = parse_query(call.query, {"q", "job", "limit", "offset"});
  return json(parts_.views.clips({.job = number_in(query, "job", 0, 1, INT64_MAX),
                                  .words = query["q"],
                                  .offset = number_in(query, "offset", 0, 0, INT32_MAX),
                                  .limit = number_in(query, "limit", 50, 1, kMaxClips)}));
}

Response Api::show_clip(const Call& call) const {
  const Job job = job_of(call);
  return json(parts_.views.clip(job, clip_of(job, call)));
}

Response Api::correct(const Call& call) const {
  const Job job = job_of(call);
  const StoredClip clip = clip_of(job, call);
  const Job holder = parts_.queue.find(parts_.store.catalogue().holder_of(job.id, clip.source));
  parts_.intake.check(holder);
  const std::vector<Correction> cells = corrections_in(call, holder, clip);
  if (cells.empty()) {
    throw Refusal(Refusal::Invalid, "there is nothing to correct",
                  R"(Send a column of a clip sheet, as in {"scene": "12A"}.)");
  }
  return json(parts_.views.job(parts_.queue.correct(cells, holder), true));
}

Response Api::preview(const Call& call) const {
  // Each takes up one of the threads that answer.
  constexpr int kMaxPreviews = 2;
  const Counted counted(previews_);
  if (previews_ > kMaxPreviews)
    throw Refusal(Refusal::Full, "two other previews are being made", "Try again in a moment.");
  const Job job = job_of(call);
  const StoredClip clip = clip_of(job, call);
  Task task = parts_.queue.completed({.job = job.id, .input = job.input, .settings = job.settings});
  for (const Correction& cell : corrections_in(call, job, clip)) {
    std::erase_if(task.corrections, [&](const Correction& stored) {
      return std::tie(stored.scope, stored.subject, stored.timecode, stored.column) ==
             std::tie(cell.scope, cell.subject, cell.timecode, cell.column);
    });
    task.corrections.push_back(cell);
  }
  return {200, "image/jpeg", preview_of(clip, Views::as_on_disk(clip.path()), task, parts_.runner)};
}

Response Api::corrections(const Call&) const {
  return {200,
          "text/csv; charset=utf-8",
          clip_sheet(still_holding(parts_.store.corrections("/"), IfFileHasGone::Keep)),
          {{"Content-Disposition", "attachment; filename=corrections.csv"}}};
}

Response Api::thumbnail(const Call& call) const {
  const std::string& side = call.words[2];
  std::string jpeg = parts_.store.thumbnail(
      job_of(call).id, whole_number(call.words[1]).value_or(0), side == "after");
  if (jpeg.empty() || (side != "after" && side != "before")) refuse_missing("thumbnail");
  return {200, "image/jpeg", std::move(jpeg)};
}

}  // namespace rushes::service
