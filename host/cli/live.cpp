#include "host/cli/live.h"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <mutex>

#include "host/base/error.h"
#include "host/base/log.h"
#include "host/base/stop.h"
#include "host/cli/live_progress.h"
#include "host/cli/progress.h"
#include "host/dailies/destinations.h"
#include "host/dailies/logs.h"
#include "host/dailies/report_json.h"
#include "host/dailies/setups.h"
#include "host/live/plan.h"
#include "host/pipeline/convert_clip.h"
#include "io/live/feed.h"
#include "io/sound/ltc.h"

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

void check_live_call(const Call& call) {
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
}

// Settled, and fitted to a feed or a stream.
ConvertOptions live_options(const Settings& settings, const Settings::Rules& rules,
                            bool to_stream) {
  ConvertOptions options = settings.options(0, rules);
  adapt_to_live(options, to_stream, settings.unsettled(rules).container == options.container);
  return options;
}

Job plan_live_job(const ClipInfo& clip, const ConvertOptions& options, const Grader& grader,
                  ClipReport& report) {
  report.clip = clip;
  // The report must not keep the feed open.
  report.clip->feed = nullptr;
  report.colour = decide_source_colour(clip, options);
  report.labels = label_clip(clip, options, clip.feed ? "" : card_name(report.source));
  // A mix leaves the code out. A feed cannot be listened to beforehand.
  if (const auto channel = options.ltc_channel; channel && options.sound_choice == SoundChoice::Mix)
    report.labels.ltc_channel =
        clip.feed ? *channel : find_ltc(clip, *channel).value_or(Ltc()).channel;
  Job job = plan_job(clip, *report.colour, report.labels, options, grader);
  report.cdl = job.cdl;
  report.outputs = {{job.format}};
  report.warnings = job.warnings;
  introduce(report);
  tell_warnings(report);
  return job;
}

ClipInfo wait_for_feed(const std::string& address, const ConvertOptions& options, bool to_stream) {
  end_on_signals();
  log::info(fmt::format("Waiting for {}; Ctrl-C ends the recording",
                        address == "-" ? "standard input" : shown_address(address)));
  const std::string name = to_stream ? "live" : options.output_is_file ? options.output : "";
  return open_feed(address, name, options.latency_seconds, [] { return ending_signal != 0; });
}

// A file goes as fast as it is read, and loses nothing.
void stream_file(const Job& job, const Backend& backend, ClipReport& report) {
  const File output = standard_output();
  const Record record{.source = fingerprint_of(report.source), .settings = job.settings};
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

LiveDestination destination_of(const ClipReport& report, const ConvertOptions& options) {
  return live_destination(
      options, wanted_place(report, report.clip ? stem_of(*report.clip) : "live", options).file());
}

Source the_one_clip(const Call& call, const Settings& settings) {
  std::vector<Source> sources = find_clips(call.inputs, settings).sources;
  if (sources.size() != 1) {
    throw UsageError(
        fmt::format("-o - takes one clip, and {} holds {}", call.inputs[0], sources.size()),
        "Name one of them.");
  }
  return std::move(sources[0]);
}

std::string live_json(const RunReport& run, const LiveFigures& figures) {
  Json document = report_json(run);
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
  if (std::ranges::any_of(call.inputs, is_feed_address)) return true;
  for (const Option& option : convert_options()) {
    if (option.group == "Live input" && call.settings->is_in_call(option.id))
      throw UsageError(fmt::format("--{} is only for a live feed", option.id), "Leave it out.");
  }
  return writes_stream(call);
}

int live(const Call& call) {
  check_live_call(call);
  const bool to_stream = writes_stream(call);
  const Settings settings = to_stream ? call.settings->with("output", "./") : *call.settings;
  const ConvertOptions usual = live_options(settings, {}, to_stream);
  Setups setups(settings);
  const std::string& input = call.inputs[0];
  const bool is_feed = is_feed_address(input);

  RunReport run{usual.backend == BackendChoice::Cuda ? "cuda" : "cpu"};
  ClipReport& report = run.clips.emplace_back(
      ClipReport{is_feed ? Source{shown_address(input)} : the_one_clip(call, settings)});
  LiveFigures figures;
  std::once_flag left_gpu;
  report.attempt([&] {
    // A place that will not do is refused before the wait for a sender.
    if (!to_stream) destination_of(report, usual);
    Backend backend = choose_backend(usual);
    backend.on_leaving_gpu = [&](const Error& fault) {
      std::call_once(left_gpu, [&] {
        report.backend = "cpu";
        report.warnings.push_back(fmt::format("the CPU took over, because {}", fault.cause()));
        tell_warnings(report, report.warnings.size() - 1);
      });
    };
    run.backend = backend.id();
    log::info("Running on " + backend.description);
    const ClipInfo clip =
        is_feed ? wait_for_feed(input, usual, to_stream) : probe_source(report.source);
    const Settings::Rules rules =
        settings.rules_for(subject_of(clip, usual, is_feed ? "" : card_name(report.source)));
    const ConvertOptions options = live_options(settings, rules, to_stream);
    const Job job = plan_live_job(clip, options, setups.for_rules(rules).front().grader, report);
    if (is_feed) {
      record(job, backend, options,
             to_stream ? LiveDestination{"-"} : destination_of(report, options), figures, report);
    } else {
      stream_file(job, backend, report);
    }
    report.status = report.damage.empty() ? Status::Done : Status::Damaged;
  });
  log::set_status_line("");
  if (is_feed) report.frames = figures.frames;
  const bool never_started = ending_signal != 0 && !report.clip;
  if (never_started) report.error = "stopped before any picture had arrived. Nothing was written.";

  if (!report.damage.empty()) log::warning(report.source.path + ": " + report.damage);
  if (!report.error.empty()) log::error(report.source.path + ": " + report.error);
  if (usual.mhl && report.frames > 0) add_mhl_generation(output_folder(usual), run);
  Progress(-1).summarise(run);
  if (call.json) print(live_json(run, figures));

  if (never_started) return kExitSignal + ending_signal;
  const int code = exit_code(run);
  return code == kExitDamage && ending_signal != 0 ? kExitSuccess : code;
}

}  // namespace rushes::cli
