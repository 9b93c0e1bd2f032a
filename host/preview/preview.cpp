#include "host/preview/preview.h"

#include <fmt/core.h>

#include <filesystem>

#include "host/base/html.h"
#include "host/base/parallel.h"
#include "host/base/publish.h"
#include "host/base/stop.h"
#include "host/base/stopwatch.h"
#include "host/dailies/logs/describe.h"
#include "host/dailies/logs/report_html.h"
#include "host/dailies/planning.h"
#include "host/plan/clip_range.h"

namespace rushes {
namespace {

constexpr std::string_view kPreviewStart = "<!DOCTYPE html>\n<!-- rushes preview -->\n";
// Their pictures are held until all of them are written.
constexpr std::size_t kClipsAtOnce = 64;

std::string describe_wait(double seconds) {
  if (seconds < 120) return fmt::format("{:.0f} s", std::max(seconds, 1.0));
  const long minutes = std::lround(seconds / 60);
  return minutes < 60 ? fmt::format("{} min", minutes)
                      : fmt::format("{} h {} min", minutes / 60, minutes % 60);
}

std::string figure(const std::string& jpeg, const std::string& caption) {
  return fmt::format(R"(<figure><img alt="{0}" src="{1}"><figcaption>{0}</figcaption></figure>)",
                     html_escaped(caption), data_url("image/jpeg", jpeg));
}

std::string graded_figures(const OutputPlan& plan, int threads) {
  constexpr const char* kCaptions[] = {"The daily, early", "The daily, in the middle",
                                       "The daily, late"};
  const FrameNumber first = plan.range.first;
  const FrameNumber length = std::min(plan.range.end, plan.clip.timing.frames) - first;
  std::optional<Thumbnails> seen[3];
  for_each_index(3, threads, [&](std::size_t i) {
    const auto third = static_cast<FrameNumber>(i);
    if (i == 1) {
      seen[i] = make_thumbnails(plan, plan.range);
    } else if (length >= 3) {
      seen[i] =
          make_thumbnails(plan, {first + length * third / 3, first + length * (third + 1) / 3});
    }
  });
  if (!seen[1]) return {};
  std::string html = figure(seen[1]->before, "As recorded");
  for (int i = 0; i < 3; ++i) html += seen[i] ? figure(seen[i]->after, kCaptions[i]) : "";
  return html;
}

// Someone who must name a curve can best choose by eye.
std::string figures_for_question(const ClipReport& report, Setups& setups) {
  constexpr std::size_t kMostChoices = 3;
  const ClipInfo& clip = *report.clip;
  std::vector<std::string> choices = report.question->choices;
  if (choices.size() > kMostChoices)
    choices.erase(choices.begin() + kMostChoices - 1, choices.end() - 1);
  // With no curve to offer, there is still the picture as recorded.
  if (choices.empty()) choices.emplace_back();
  std::string html;
  for (const std::string& choice : choices) {
    ClipReport tried = report;
    tried.choices.own.emplace_back("from", choice.empty() ? "rec709" : choice);
    setups.set_up(tried);
    const Setup& setup = tried.setups->front();
    const OutputPlan plan =
        plan_output(clip, range_asked(clip, setup.options), *tried.colour, tried.metadata, setup);
    const std::optional<Thumbnails> seen = make_thumbnails(plan, plan.range);
    if (!seen) break;
    if (html.empty()) html = figure(seen->before, "As recorded");
    if (!choice.empty()) html += figure(seen->after, "With --assume " + choice);
  }
  return html;
}

std::string figures_of(ClipReport& report, Planning& planning, int threads) {
  try {
    const std::string html =
        report.question ? figures_for_question(report, planning.setups())
        : report.error.empty()
            ? graded_figures(planning.planner().plan(report).outputs.front(), threads)
            : "";
    return html.empty() ? "" : "<div class=\"figures four\">" + html + "</div>\n";
  } catch (const Error& error) {
    report.warn_once(fmt::format("it has no pictures here, since {}", error.cause()));
    return {};
  }
}

std::string verdict_of(const ClipReport& report) {
  const auto [style, word] = !report.error.empty()    ? std::pair("failed", "refused")
                             : !report.damage.empty() ? std::pair("damaged", "damaged")
                                                      : std::pair("done", "ready");
  return fmt::format(R"(<span class="status {}">{}</span>)", style, word);
}

std::vector<std::string> sections_from(std::size_t first, RunReport& run, Planning& planning,
                                       int threads) {
  std::vector<std::string> sections(std::min(kClipsAtOnce, run.clips.size() - first));
  for_each_index(sections.size(), threads, [&](std::size_t i) {
    throw_if_stopped();
    ClipReport& report = run.clips[first + i];
    // Threads beyond one for each clip share its frames.
    const std::string figures =
        figures_of(report, planning, 1 + threads / static_cast<int>(sections.size()));
    sections[i] = fmt::format("<section class=\"clip\" id=\"clip{}\"><h3>{} {}</h3>\n{}",
                              first + i + 1, html_escaped(report.source.name()), verdict_of(report),
                              report_clip(report, figures));
  });
  return sections;
}

std::string row_of(const ClipReport& report, std::size_t number) {
  const ClipMetadata& metadata = report.metadata;
  const std::string cells[] = {
      report.clip ? metadata.camera(*report.clip) : "",
      report.clip ? describe_duration(static_cast<double>(report.frames) / report.rate().value())
                  : "",
      !report.clip        ? ""
      : metadata.retiming ? metadata.retiming->text()
                          : rate_name(report.rate()),
      report.colour ? std::string(report.colour->space.transfer->name) : "",
      metadata.sound                               ? "synced " + metadata.sound->method_words()
      : report.clip && !report.clip->sound.empty() ? "camera's"
                                                   : "",
      describe_slate(metadata)};
  std::string html =
      fmt::format("<tr><td><a href=\"#clip{}\">{}</a>", number, html_escaped(report.source.name()));
  for (const std::string& cell : cells) html += "<td>" + html_escaped(cell);
  return html + "<td>" + verdict_of(report) + "\n";
}

std::string opening_of(const Preview& preview) {
  const RunReport& run = preview.run;
  const Estimate& estimate = preview.estimate;
  std::string html = std::string(kPreviewStart) + page_head("Preview") + "<ul class=\"totals\">";
  const auto add = [&](std::string_view label, const auto& value) {
    html += fmt::format("<li><b>{}</b> {}</li>", value, label);
  };
  const auto refused =
      std::ranges::count(run.clips, ClipReport::Status::Failed, &ClipReport::status);
  add("clips ready", std::ssize(run.clips) - refused);
  add("refused", refused);
  add("running time", describe_duration(estimate.footage_seconds));
  add("to convert", describe_wait(estimate.seconds));
  add("of dailies", describe_bytes(estimate.bytes));
  html += fmt::format(
      "</ul>\n<p{}>{} has {} free.</p>\n<p>Nothing has been converted. The figures are for the "
      "clips that are ready, on this "
      "machine, and the time is set by {}.</p>\n"
      "<div "
      "class=\"wide\"><table><thead><tr><th>Clip<th>Camera<th>Length<th>Rate<th>Curve<th>Sound<th>"
      "Slate<th>Status<tbody>\n",
      estimate.bytes > preview.free_bytes ? " class=\"fault\"" : "", html_escaped(preview.folder),
      describe_bytes(preview.free_bytes), estimate.limit);
  std::vector<ReportEntry> entries;
  for (const ClipReport& report : run.clips) {
    entries.push_back(report_entry(run, report, ""));
    html += row_of(report, entries.size());
  }
  return html + "</table></div>\n" + report_loose_ends(run, entries) + "<h2>Clips</h2>\n";
}

void check_page(const std::string& page) {
  if (!lower_case(page).ends_with(".html") && !lower_case(page).ends_with(".htm"))
    throw UsageError(fmt::format("-o {} is not a page's name", page), "End it in .html.");
  const auto is_preview = [](std::string_view start) { return start.starts_with(kPreviewStart); };
  try {
    OverwritePolicy(true).check_replaceable(page, judging_by_start(is_preview),
                                            "choose another name with -o");
    check_can_create(page);
  } catch (const Error& error) {
    throw UsageError(error.cause(), error.remedy());
  }
}

}  // namespace

std::string describe_estimate(const Estimate& estimate) {
  return fmt::format("About {} and {} for {} of footage", describe_wait(estimate.seconds),
                     describe_bytes(estimate.bytes), describe_duration(estimate.footage_seconds));
}

Preview write_preview(FoundSources found, const Settings& settings, const Backend& backend,
                      const std::string& page) {
  check_page(page);
  const Stopwatch clock;
  Planning planning(settings, backend.machine(), output_folders(settings));
  Preview preview{planning.survey(std::move(found), ProbeNeed::Picture)};
  // The run itself will read the headers and the sound in the same way.
  const double planning_seconds = clock.seconds();
  RunReport& run = preview.run;
  run.backend = backend.id();

  const std::string& output = planning.usual().front().options.output;
  preview.folder =
      nearest_folder_above(output == ConvertOptions().output ? page : output + "/daily");
  std::error_code ignored;
  preview.folder = std::filesystem::canonical(preview.folder, ignored);
  preview.free_bytes =
      static_cast<double>(std::filesystem::space(preview.folder, ignored).available);
  std::future<Estimate> estimate =
      estimate_run(run.clips, planning.planner(), backend, preview.folder);
  const std::vector<std::string> first_sections = sections_from(0, run, planning, backend.threads);
  preview.estimate = estimate.get();
  preview.estimate.seconds += planning_seconds;

  clear_abandoned(std::filesystem::path(page).parent_path());
  PendingOutput pending(page, PendingOutput::Kind::File);
  std::int64_t at = 0;
  const auto add = [&](const std::string& text) {
    pending.file().write_at(at, bytes_of(text));
    at += std::ssize(text);
  };
  add(opening_of(preview));
  std::ranges::for_each(first_sections, add);
  for (std::size_t first = kClipsAtOnce; first < run.clips.size(); first += kClipsAtOnce)
    std::ranges::for_each(sections_from(first, run, planning, backend.threads), add);
  add(report_closing(run));
  pending.publish(true);
  return preview;
}

}  // namespace rushes
