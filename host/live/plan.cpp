#include "host/live/plan.h"

#include <fmt/core.h>

#include <algorithm>
#include <ctime>

#include "host/base/error.h"
#include "host/base/naming.h"
#include "io/files/overwrite_policy.h"
#include "io/files/text_file.h"
#include "io/mhl/mhl.h"
#include "io/source/probe.h"

namespace rushes {
namespace {

// `split` is localtime_r or gmtime_r.
std::string time_text(const char* format, std::tm* (*split)(const std::time_t*, std::tm*)) {
  const std::time_t now = std::time(nullptr);
  std::tm fields{};
  char text[64];
  return {text, std::strftime(text, sizeof text, format, split(&now, &fields))};
}

bool is_daily(const std::string& path) { return read_record(path).has_value(); }

std::optional<Timecode> time_of_day(Ratio rate) {
  constexpr int kFastestTimecode = 120;
  if (rate.value() < 1 || rate.value() > kFastestTimecode) return std::nullopt;
  timespec now{};
  clock_gettime(CLOCK_REALTIME, &now);
  std::tm local{};
  localtime_r(&now.tv_sec, &local);
  const auto frames = static_cast<int>(now.tv_nsec * labels_per_second(rate) / 1'000'000'000);
  return Timecode::from_label({local.tm_hour, local.tm_min, local.tm_sec, frames}, rate, false);
}

}  // namespace

void adapt_to_live(ConvertOptions& options, bool to_stream, bool container_was_chosen) {
  const std::string_view what = to_stream ? "-o -" : "a live feed";
  if (to_stream && !container_was_chosen && !options.gamma_tag &&
      std::ranges::count(options.codec->containers(), Container::Mkv) > 0)
    options.container = Container::Mkv;
  if (options.codec->is_still()) {
    throw UsageError(fmt::format("--codec {} does not suit {}", options.codec->id, what),
                     "Choose a movie codec, such as prores-hq.");
  }
  if (options.container == Container::MxfAtom || (to_stream && is_mxf(*options.container))) {
    throw UsageError(fmt::format("{} does not suit {}, since it is only whole once it has ended",
                                 id_of(kContainers, *options.container), what),
                     "Use --container mov or mkv.");
  }
  const std::pair<bool, std::string_view> unsuited[] = {
      {!options.sound.empty(), "sound"},
      {!options.ale.empty(), "ale"},
      {!options.csv.empty(), "csv"},
      {!options.report.empty(), "report"},
      {options.dry_run, "dry-run"},
      {!options.thumbnails.empty(), "thumbnails"},
      {!options.only.empty(), "only"},
      {options.progress_descriptor >= 0, "progress-fd"},
      {options.decoder == CodecChoice::Nvdec, "decoder nvdec"},
      {!to_stream && options.start, "start"},
      {!to_stream && options.end, "end"},
      {to_stream && options.mhl, "mhl"},
      {to_stream && options.segment_seconds > 0, "segment"}};
  for (const auto& [given, option] : unsuited) {
    if (given) {
      throw UsageError(fmt::format("--{} does not suit {}", option, what),
                       "Leave it out, or write files first and convert those.");
    }
  }
}

LiveDestination live_destination(const ConvertOptions& options, const std::string& path) {
  check_can_create(path);
  const std::string folder = output_folder(options);
  // Any other recording takes the next free name.
  const bool is_named = options.output_is_file && options.segment_seconds == 0;
  const bool replace =
      is_named && OverwritePolicy(options.overwrite)
                      .check_writable(path, is_daily, "choose another place with -o");
  return {path, options.segment_seconds, replace,
          options.mhl || mhl::has_history(folder) ? folder : ""};
}

FeedAddress feed_address(const std::string& url, const ConvertOptions& options) {
  constexpr std::size_t kMaxSecretBytes = 1 << 20;
  const char* inherited = std::getenv("RUSHES_FEED_SECRET");
  if (options.secret_file.empty()) return {url, inherited != nullptr ? inherited : ""};
  return naming<UsageError>(options.secret_file, [&] {
    const std::string secret(trimmed(read_text_file(options.secret_file, kMaxSecretBytes)));
    if (secret.empty()) throw Error("it is empty", "Put the passphrase or password in it.");
    return FeedAddress{url, secret};
  });
}

ClipInfo open_feed(const FeedAddress& address, const std::string& name, double latency_seconds,
                   std::function<bool()> should_end) {
  const auto feed = std::make_shared<Feed>(address, latency_seconds, std::move(should_end));
  ClipInfo clip =
      probe_feed(feed, name.empty() ? time_text("live_%Y%m%d_%H%M%S", localtime_r) : name);
  if (!clip.timecode) clip.timecode = time_of_day(clip.timing.rate);
  if (clip.creation_time.empty()) clip.creation_time = time_text("%FT%TZ", gmtime_r);
  return clip;
}

}  // namespace rushes
