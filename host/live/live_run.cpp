#include "host/live/live_run.h"

#include <fmt/core.h>

#include <thread>

#include "host/base/error.h"
#include "host/base/log.h"
#include "host/base/stopwatch.h"
#include "host/dailies/destinations.h"
#include "host/live/plan.h"
#include "host/pipeline/convert_clip.h"

namespace rushes {

LiveRun::LiveRun(const Settings& settings, bool to_stream, ClipReport& report,
                 LiveListener& listener)
    : to_stream_(to_stream),
      setups_(settings,
              [&settings, to_stream](ConvertOptions& options) {
                const bool container_was_chosen =
                    settings.unsettled().container == options.container ||
                    settings.options().container != options.container;
                adapt_to_live(options, to_stream, container_was_chosen);
              }),
      usual_(setups_.for_rules({}).front().options),
      report_(report),
      listener_(listener) {}

void LiveRun::check_place() const {
  if (!to_stream_) live_destination(usual_, path_for(usual_));
}

void LiveRun::stream_file(const Backend& backend) {
  const ClipPlan plan = plan_source(probe_source(report_.source), backend);
  const OutputPlan& output = plan.outputs.front();
  if (output.clip.lenses > 1 || !output.clip.timecode_breaks.empty())
    throw Error("it holds several lenses or takes, and -o - takes one", "Give -o a folder.");
  const File pipe = standard_output();
  const Record record{.source = fingerprint_of(report_.source), .settings = output.settings};
  const auto open_pipe = [&](const StreamParameters& stream) {
    return open_movie(output.format, stream, record, pipe, Delivery::Stream);
  };
  OutputWriter writer(output.format, output.encoder, open_pipe, /*live=*/true);
  OutputWriter* const writers[] = {&writer};
  const Conversion result =
      convert_clip({plan, plan.routes.front(), backend}, writers, [](std::int64_t) {}).front();
  writer.finish(record);
  report_.frames = result.frames;
  report_.add_damage(result.damage);
  for (const std::string& warning : result.warnings)
    log::warning(output.clip.path + ": " + warning);
}

void LiveRun::record(const FeedAddress& address, const Backend& backend,
                     const std::function<bool()>& should_end) {
  constexpr auto kPause = std::chrono::milliseconds(250);
  const std::string name = to_stream_ ? "live" : usual_.output_is_file ? usual_.output : "";
  const auto connect = [&] { return open_feed(address, name, usual_.latency_seconds, should_end); };
  const auto reconnect = [&]() -> std::optional<ClipInfo> {
    for (; !should_end(); std::this_thread::sleep_for(kPause)) {
      try {
        return connect();
      } catch (const Error& error) {
        log::debug(fmt::format("{}: {}", report_.source.path, error.cause()));
      }
    }
    return std::nullopt;
  };

  // A recording has one source format, so another starts where the sender's codecs change.
  const auto record_all = [&](ClipInfo clip) {
    record_connection(clip, backend);
    while (const std::shared_ptr<FeedBytes> rest = should_end() ? nullptr : clip.feed->rest()) {
      if (to_stream_)
        throw Error("its streams have changed, and -o - cannot follow that", "Start rushes again.");
      log::info(report_.source.path + ": its streams have changed, so a new file starts");
      clip = open_feed({address.url, "", rest}, name, usual_.latency_seconds, should_end);
      record_connection(clip, backend);
    }
  };

  listener_.waiting(address.url == "-" ? "standard input" : report_.source.path, false);
  record_all(connect());
  while (can_reconnect(address.url) && !usual_.once && !to_stream_ && !should_end()) {
    listener_.waiting(report_.source.path, true);
    if (const std::optional<ClipInfo> clip = reconnect()) record_all(*clip);
  }
}

std::string LiveRun::path_for(const ConvertOptions& options) const {
  return wanted_place(report_, report_.clip ? stem_of(*report_.clip) : "live", options).file();
}

ClipPlan LiveRun::plan_source(const ClipInfo& clip, const Backend& backend) {
  const std::size_t warnings_told = report_.warnings.size();
  report_.clip = clip;
  // The report must not keep the feed open, even if planning fails.
  const std::shared_ptr<void> release(nullptr, [this](void*) { report_.clip->feed = nullptr; });
  const ClipPlanner planner(setups_, backend.machine());
  planner.read_clip(report_);
  ClipPlan plan = planner.plan(report_);
  report_.route = plan.routes.front();
  listener_.planned(usual_.latency_seconds, warnings_told);
  log::debug(fmt::format("{}: route: {}", report_.source.path, report_.route->text()));
  return plan;
}

void LiveRun::record_connection(const ClipInfo& clip, const Backend& backend) {
  const ClipPlan plan = plan_source(clip, backend);
  const OutputPlan& output = plan.outputs.front();
  ConvertOptions options = report_.setups->front().options;
  const std::string path = to_stream_ ? "-" : path_for(options);
  // Later connections take the next free name, and replace nothing.
  if (figures_.frames > 0 && options.output_is_file) {
    options.output = output_folder(options);
    options.output_is_file = false;
  }
  const Stopwatch stopwatch;
  RecordingFiles files(
      output, to_stream_ ? LiveDestination{"-"} : live_destination(options, path),
      [&](const std::string& written) {
        log::info(fmt::format("  wrote {} ({})", written, output.format.codec->name));
        report_.outputs[0].paths.push_back(written);
      });
  LiveFigures figures;
  try {
    record_feed({plan, plan.routes.front(), backend}, options.latency_seconds, files, figures,
                [&] { listener_.progressed(figures); });
  } catch (...) {
    figures_.add(figures);
    throw;
  }
  figures_.add(figures);
  report_.seconds += stopwatch.seconds();
  listener_.connection_ended(figures);
}

}  // namespace rushes
