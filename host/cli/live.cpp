#include "host/cli/live.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>

#include "host/base/error.h"
#include "host/base/json.h"
#include "host/base/log.h"
#include "host/base/stop.h"
#include "host/cli/live_progress.h"
#include "host/dailies/describe.h"
#include "host/dailies/report_json.h"
#include "host/live/plan.h"
#include "host/pipeline/convert_clip.h"
#include "io/live/feed.h"
#include "io/media/probe.h"
#include "io/mhl/mhl.h"

namespace rushes::cli {
namespace {

using Status = ClipReport::Status;

std::atomic<int> ending_signal = 0;

extern "C" void end_recording(int number) { ending_signal = number; }

// For a recording, a signal is the usual way to end, and abandons nothing. A second one still
// kills.
void end_on_signals() {
  struct sigaction action {};
  action.sa_handler = end_recording;
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction before {};
    sigaction(number, nullptr, &before);
    // Under nohup, a recording outlives its terminal.
    if (before.sa_handler != SIG_IGN) sigaction(number, &action, nullptr);
  }
  throw_if_stopped();
}

bool writes_stream(const Call& call) { return call.options.output == "-"; }

ConvertOptions live_options(const Call& call) {
  const bool to_stream = writes_stream(call);
  if (call.inputs.size() != 1) {
    throw UsageError(to_stream ? "-o - takes one input" : "a live feed must be the only input",
                     "Run rushes once for each.");
  }
  if (to_stream && call.json)
    throw UsageError("--json and -o - both need standard output", "Leave one of them out.");
  if (to_stream && isatty(STDOUT_FILENO) != 0)
    throw UsageError("-o - would write video to the terminal", "Pipe it to a player or a file.");
  if (call.inputs[0] == "-" && isatty(STDIN_FILENO) != 0)
    throw UsageError("- would read video from the terminal", "Pipe a feed into rushes.");

  if (call.settings->output_count() > 1)
    throw UsageError("a live conversion has one output", "Give one preset, and no --also.");
  ConvertOptions options = call.options;
  if (to_stream) options.output = "./";
  settle(options);
  adapt_to_live(options, to_stream, call.options.container.has_value());
  return options;
}

Job plan(const ClipInfo& clip, const ConvertOptions& options, const Grader& grader,
         ClipReport& report) {
  report.clip = clip;
  // The report must not keep the feed open.
  report.clip->feed = nullptr;
  Job job = plan_job(clip, options, grader);
  report.colour = job.colour;
  report.labels = job.labels;
  report.cdl = job.cdl;
  report.outputs = {{job.format}};
  report.warnings = job.warnings;
  std::string picture = describe_picture(clip);
  constexpr std::string_view kNoLength = " 0 frames,";
  if (const std::size_t at = picture.find(kNoLength); at != std::string::npos)
    picture.erase(at, kNoLength.size());
  log::info(report.source.path + ": " + picture);
  log::info("  read as " + describe_colour(job.colour, clip));
  for (const std::string& warning : job.warnings) log::warning(report.source.path + ": " + warning);
  return job;
}

// A file goes as fast as it is read, and loses nothing.
void stream_file(const Job& job, const Backend& backend, ClipReport& report) {
  const File output = standard_output();
  const Record record{.source = fingerprint_of(File::open(job.clip.path)),
                      .settings = job.settings};
  const auto writer = open_live_movie(job.format, record, output, Delivery::Stream);
  Writer* const writers[] = {writer.get()};
  const Conversion result = convert_clip({&job, 1}, writers, backend, [](std::int64_t) {}).front();
  writer->finish(record);
  report.frames = result.frames;
  report.damage = result.damage;
  for (const std::string& warning : result.warnings) log::warning(job.clip.path + ": " + warning);
}

void record(const Job& job, const Backend& backend, const ConvertOptions& options,
            const LiveDestination& destination, LiveFigures& figures, ClipReport& report) {
  const Stopwatch stopwatch;
  LiveProgress progress(report.source.path, job.format.rate, options.latency_seconds);
  RecordingFiles files(job, destination, [&](const std::string& path) {
    log::info(fmt::format("  wrote {} ({})", path, job.format.codec->name));
    report.outputs[0].paths.push_back(path);
  });
  record_feed(job, backend, options.latency_seconds, files, figures,
              [&] { progress.show(figures); });
  report.seconds = stopwatch.seconds();
  progress.summarise(figures, report);
}

void add_to_mhl(const ConvertOptions& options, RunReport& run) {
  try {
    const mhl::Generation generation = mhl::add_generation(output_folder(options));
    if (!generation.manifest.empty()) run.logs.push_back({"mhl", generation.manifest});
    run.warnings = generation.notes;
    run.mismatches = generation.mismatches;
  } catch (const Error& error) {
    run.errors.emplace_back(error.what());
  }
  for (const std::string& note : run.warnings) log::warning(note);
  for (const std::string& mismatch : run.mismatches) log::warning(mismatch);
  for (const std::string& error : run.errors) log::error(error);
}

std::string live_json(const RunReport& run, const LiveFigures& figures) {
  Json document = Json::parse(report_json(run));
  document["clips"][0]["live"] = {
      {"dropped_frames", figures.dropped},
      {"lost_frames", figures.lost},
      {"damaged_frames", figures.damaged},
      {"clock_jumps", figures.clock_jumps},
      {"latency_ms", {{"median", figures.median_latency()}, {"worst", figures.worst_latency()}}}};
  return json_document(document);
}

}  // namespace

bool is_live(const Call& call) {
  return writes_stream(call) || std::ranges::any_of(call.inputs, is_feed_address);
}

int live(const Call& call) {
  const ConvertOptions options = live_options(call);
  const std::string& input = call.inputs[0];
  const bool is_feed = is_feed_address(input);
  const Grader grader(options);
  for (const std::string& note : grader.notes()) log::info(note);

  RunReport run{options.backend == BackendChoice::Cuda ? "cuda" : "cpu"};
  ClipReport& report = run.clips.emplace_back();
  report.source.path = is_feed ? shown_address(input) : input;
  LiveFigures figures;
  report.attempt([&] {
    const LiveDestination destination = live_destination(options, writes_stream(call));
    const Backend backend = choose_backend(options);
    run.backend = backend.id();
    log::info("Running on " + backend.description);
    if (is_feed) {
      end_on_signals();
      log::info(fmt::format("Waiting for {}; Ctrl-C ends the recording",
                            input == "-" ? "standard input" : report.source.path));
      const ClipInfo clip =
          open_feed(input, destination, options.latency_seconds, [] { return ending_signal != 0; });
      record(plan(clip, options, grader, report), backend, options, destination, figures, report);
    } else {
      stream_file(plan(probe_clip(input), options, grader, report), backend, report);
    }
    report.status = report.damage.empty() ? Status::Done : Status::Damaged;
  });
  log::set_status_line("");
  if (is_feed) report.frames = figures.frames;
  const bool never_started = ending_signal != 0 && !report.clip;
  if (never_started) report.error = "stopped before any picture had arrived. Nothing was written.";

  if (!report.damage.empty()) log::warning(report.source.path + ": " + report.damage);
  if (!report.error.empty()) log::error(report.source.path + ": " + report.error);
  if (options.mhl && report.frames > 0) add_to_mhl(options, run);
  if (call.json) print(live_json(run, figures));

  if (never_started) return kExitSignal + ending_signal;
  if (report.status == Status::Failed || !run.errors.empty()) return kExitFailure;
  const bool damaged = report.status == Status::Damaged || !run.mismatches.empty();
  return damaged && ending_signal == 0 ? kExitDamage : kExitSuccess;
}

}  // namespace rushes::cli
