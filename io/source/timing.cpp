#include "io/source/timing.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace rushes {
namespace {

// How far to look into a file that has no index.
constexpr std::size_t kMaxPacketsSampled = 120;
constexpr std::size_t kMaxLivePacketsSampled = 12;
constexpr std::int64_t kMaxBytesSampled = 64 << 20;
// Reordering leaves holes at the end of a sample that stops mid-stream.
constexpr std::size_t kReorderDepth = 8;
constexpr double kFastestRate = 1000;

bool plausible(AVRational rate) {
  return rate.num > 0 && rate.den > 0 && av_q2d(rate) <= kFastestRate;
}

Ratio reduced(std::int64_t num, std::int64_t den) {
  Ratio ratio;
  av_reduce(&ratio.num, &ratio.den, num, den, INT_MAX);
  return ratio;
}

std::vector<std::int64_t> indexed_timestamps(AVStream& stream) {
  std::vector<std::int64_t> timestamps;
  for (int i = 0; i < avformat_index_get_entries_count(&stream); ++i) {
    const AVIndexEntry& entry = *avformat_index_get_entry(&stream, i);
    if ((entry.flags & AVINDEX_DISCARD_FRAME) == 0) timestamps.push_back(entry.timestamp);
  }
  return timestamps;
}

// Returns whether that was all of them.
bool sample_timestamps(Demuxer& input, std::vector<std::int64_t>& timestamps) {
  const auto packet = libav::own(av_packet_alloc());
  const std::size_t most = input.is_live() ? kMaxLivePacketsSampled : kMaxPacketsSampled;
  bool more = true;
  for (std::int64_t bytes = 0; timestamps.size() < most && bytes < kMaxBytesSampled;
       bytes += packet->size + 1) {
    more = input.read(*packet);
    if (!more) break;
    if (packet->pts != AV_NOPTS_VALUE) timestamps.push_back(packet->pts);
  }
  std::ranges::sort(timestamps);
  if (more && timestamps.size() > 2 * kReorderDepth)
    timestamps.resize(timestamps.size() - kReorderDepth);
  return !more;
}

// The steps between timestamps, in ticks.
struct Steps {
  explicit Steps(const std::vector<std::int64_t>& timestamps) {
    for (std::size_t i = 1; i < timestamps.size(); ++i) {
      const double step =
          static_cast<double>(timestamps[i]) - static_cast<double>(timestamps[i - 1]);
      if (step > 0) sorted.push_back(step);
    }
    std::ranges::sort(sorted);
  }

  // The mean, without the gaps where frames were dropped.
  double usual() const {
    const double median = sorted[(sorted.size() - 1) / 2];
    const auto first = std::ranges::lower_bound(sorted, 0.6 * median);
    const auto last = std::ranges::upper_bound(sorted, 1.6 * median);
    return std::accumulate(first, last, 0.0) / static_cast<double>(last - first);
  }

  // Whether these are whole frames of `ticks`, as nearly as the clock can say.
  bool fit(double ticks) const {
    double drift = 0;
    double gaps = 0;
    for (const double step : sorted) {
      const double frames = std::max(1.0, std::round(step / ticks));
      if (std::abs(step - frames * ticks) >= 1) return false;
      drift += step - frames * ticks;
      gaps += frames > 1 ? 1 : 0;
    }
    return std::abs(drift) <= 1 && gaps * 2 < static_cast<double>(sorted.size());
  }

  std::vector<double> sorted;
};

Timing from_steps(const AVStream& stream, const Steps& steps, bool exact_clock) {
  const AVRational tick = stream.time_base;
  if (exact_clock && steps.sorted.front() == steps.sorted.back() &&
      steps.sorted.front() < INT_MAX) {
    const Ratio rate =
        reduced(tick.den, static_cast<std::int64_t>(steps.sorted.front()) * tick.num);
    if (rate.value() <= kFastestRate) return {Timing::Kind::Counted, rate};
  }
  const Ratio standard = nearest_standard_rate(1 / (steps.usual() * av_q2d(tick)));
  // A MOV's declared rates are only averages of the same steps.
  const AVRational declared = exact_clock ? AVRational{} : stream.avg_frame_rate;
  for (const AVRational candidate : {declared, exact_clock ? AVRational{} : stream.r_frame_rate,
                                     AVRational{standard.num, standard.den}}) {
    if (!plausible(candidate)) continue;
    const Ratio rate = standard_spelling({candidate.num, candidate.den});
    if (steps.fit(1 / (rate.value() * av_q2d(tick)))) return {Timing::Kind::Regular, rate};
  }
  return {Timing::Kind::Variable, standard};
}

Timing as_declared(const AVStream& stream) {
  for (const AVRational rate : {stream.r_frame_rate, stream.avg_frame_rate}) {
    if (plausible(rate)) return {Timing::Kind::Counted, reduced(rate.num, rate.den)};
  }
  return {};
}

double duration_seconds(const Demuxer& input, const AVStream& stream) {
  if (stream.duration > 0) return static_cast<double>(stream.duration) * av_q2d(stream.time_base);
  return static_cast<double>(std::max<std::int64_t>(input.format().duration, 0)) / AV_TIME_BASE;
}

}  // namespace

Timing measure_timing(Demuxer& input, int stream_index, std::vector<std::int64_t> timestamps,
                      double field_rate) {
  if (input.is_still()) return {.frames = 1};
  AVStream& stream = input.stream(stream_index);
  const std::string container = input.container();
  const bool indexed = container == "mov";
  bool sampled_all = false;
  if (indexed) {
    timestamps = indexed_timestamps(stream);
  } else if (input.is_live() || container == "matroska" || container == "mpegts" ||
             container == "mpeg") {
    sampled_all = sample_timestamps(input, timestamps);
  } else {
    timestamps.clear();
  }

  const Steps steps(timestamps);
  Timing timing = steps.sorted.empty() ? as_declared(stream) : from_steps(stream, steps, indexed);
  // AVCHD gives each field a packet of its own.
  const bool by_field = std::abs(timing.rate.value() - field_rate) < 0.01 * field_rate;
  if (by_field) {
    timing.rate = reduced(timing.rate.num, 2 * std::int64_t{timing.rate.den});
    timing.packets_per_frame = 2;
  }

  if (input.is_live()) return timing;
  timing.frames =
      std::llround(std::min(duration_seconds(input, stream) * timing.rate.value(), 1e15));
  if (sampled_all && !timestamps.empty()) {
    const double span =
        (static_cast<double>(timestamps.back()) - static_cast<double>(timestamps.front())) *
        av_q2d(stream.time_base);
    timing.frames = static_cast<std::int64_t>(std::min(span * timing.rate.value() + 1.25, 1e15));
  } else if (indexed) {
    timing.promised_packets = static_cast<std::int64_t>(timestamps.size());
    if (timing.kind == Timing::Kind::Counted)
      timing.frames = timing.promised_packets / timing.packets_per_frame;
  } else if (container == "mxf" &&
             input.format().duration_estimation_method != AVFMT_DURATION_FROM_BITRATE) {
    timing.promised_packets = timing.frames;
  }
  return timing;
}

}  // namespace rushes
