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
#include "host/dailies/logs/logs.h"
#include "host/dailies/logs/report_json.h"
#include "host/live/live_run.h"
#include "host/live/plan.h"
#include "io/demux/feed.h"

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

// Prints what a live run has to tell.
class LivePrinter final : public LiveListener {
 public:
  explicit LivePrinter(ClipReport& report) : report_(report) {}

  void waiting(const std::string& address, bool again) override {
    log::info(again ? address + ": waiting for the feed to come back; Ctrl-C ends the recording"
                    : fmt::format("Waiting for {}; Ctrl-C ends the recording", address));
  }

  void planned(double latency_seconds, std::size_t warnings_told) override {
    introduce(report_);
    tell_warnings(report_, warnings_told);
    progress_.emplace(report_.source.path, report_.outputs.front().format.rate, latency_seconds);
  }

  void progressed(const LiveFigures& figures) override { progress_->show(figures); }
  void connection_ended(const LiveFigures& figures) override {
    progress_->summarise(figures, report_);
  }

 private:
  ClipReport& report_;
  std::optional<LiveProgress> progress_;
};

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
    if (option.traits.scope == Option::Scope::Live && call.settings->is_in_call(option.id))
      throw UsageError(fmt::format("--{} is only for a live feed", option.id), "Leave it out.");
  }
  return writes_stream(call);
}

int live(const Call& call) {
  check_live_call(call);
  const bool to_stream = writes_stream(call);
  const Settings settings = to_stream ? call.settings->with("output", "./") : *call.settings;
  const std::string& input = call.inputs[0];
  const bool is_feed = is_feed_address(input);
  RunReport run;
  ClipReport& report = run.clips.emplace_back();
  LivePrinter printer(report);
  LiveRun conversion(settings, to_stream, report, printer);
  const ConvertOptions& usual = conversion.options();
  const FeedAddress address = feed_address(input, usual);
  run.backend = usual.backend == BackendChoice::Cuda ? "cuda" : "cpu";
  report.source = is_feed ? Source{shown_address(input)} : the_one_clip(call, settings);
  std::once_flag left_gpu;
  report.attempt([&] {
    conversion.check_place();
    Backend backend = choose_backend(usual);
    backend.on_leaving_gpu = [&](const Error& fault) {
      std::call_once(left_gpu, [&] {
        report.route->processor = Processor::Cpu;
        report.warnings.push_back(fmt::format("the CPU took over, because {}", fault.cause()));
        tell_warnings(report, report.warnings.size() - 1);
      });
    };
    run.backend = backend.id();
    log::info("Running on " + backend.description);
    if (is_feed) {
      end_on_signals();
      conversion.record(address, backend, [] { return ending_signal != 0; });
    } else {
      conversion.stream_file(backend);
    }
    report.status = report.damage.empty() ? Status::Done : Status::Damaged;
  });
  log::set_status_line("");
  if (is_feed) report.frames = conversion.figures().frames;
  const bool never_started = ending_signal != 0 && !report.clip;
  if (never_started) report.error = "stopped before any picture had arrived. Nothing was written.";

  if (!report.damage.empty()) log::warning(report.source.path + ": " + report.damage);
  if (!report.error.empty()) log::error(report.source.path + ": " + report.error);
  if (usual.mhl && report.frames > 0) add_mhl_generation(output_folder(usual), run);
  Progress(-1).summarise(run);
  if (call.json) print(live_json(run, conversion.figures()));

  return never_started ? kExitSignal + ending_signal : exit_code(run);
}

}  // namespace rushes::cli
