#include "host/frame/timecode.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace rushes {
namespace {

// Drop frame skips this many labels at the start of every minute but the tenth.
int skipped_labels(Ratio rate, bool drop) { return drop ? labels_per_second(rate) / 15 : 0; }

}  // namespace

int labels_per_second(Ratio rate) {
  return std::max(1, static_cast<int>(std::lround(rate.value())));
}

std::optional<Timecode> Timecode::from_label(Label label, Ratio rate, bool drop) {
  const int per_second = labels_per_second(rate);
  const auto within = [](int value, int limit) { return value >= 0 && value < limit; };
  if (!within(label.hours, 24) || !within(label.minutes, 60) || !within(label.seconds, 60) ||
      !within(label.frames, per_second)) {
    return std::nullopt;
  }
  drop = drop && per_second % 30 == 0;
  const std::int64_t minutes = label.hours * 60 + label.minutes;
  const std::int64_t labels = (minutes * 60 + label.seconds) * per_second + label.frames;
  return Timecode{labels - skipped_labels(rate, drop) * (minutes - minutes / 10), rate, drop};
}

std::optional<Timecode> Timecode::parse(std::string_view text, Ratio rate) {
  Label label;
  bool drop = false;
  const char* at = text.data();
  const char* end = at + text.size();
  for (int* field : {&label.hours, &label.minutes, &label.seconds, &label.frames}) {
    if (field != &label.hours) {
      if (at == end || (*at != ':' && *at != ';' && *at != '.')) return std::nullopt;
      drop = *at++ != ':';
    }
    const auto parsed = std::from_chars(at, end, *field);
    if (parsed.ec != std::errc()) return std::nullopt;
    at = parsed.ptr;
  }
  return at == end ? from_label(label, rate, drop) : std::nullopt;
}

Timecode::Label Timecode::label() const {
  const std::int64_t per_second = labels_per_second(rate);
  const std::int64_t skipped = skipped_labels(rate, drop);
  const std::int64_t short_minute = per_second * 60 - skipped;
  const std::int64_t ten_minutes = short_minute * 10 + skipped;
  const std::int64_t day = ten_minutes * 144;

  const std::int64_t today = (frame % day + day) % day;
  const std::int64_t short_minutes =
      today / ten_minutes * 9 +
      std::max<std::int64_t>(today % ten_minutes - skipped, 0) / short_minute;
  const std::int64_t labels = today + skipped * short_minutes;
  const auto seconds = static_cast<int>(labels / per_second);
  return {seconds / 3600, seconds / 60 % 60, seconds % 60, static_cast<int>(labels % per_second)};
}

std::string Timecode::text() const {
  const Label now = label();
  return fmt::format("{:02}:{:02}:{:02}{}{:02}", now.hours, now.minutes, now.seconds,
                     drop ? ';' : ':', now.frames);
}

std::int64_t Timecode::frames_since(const Timecode& earlier) const {
  const std::int64_t day = from_label({23, 59, 59, 0}, rate, drop)->frame + labels_per_second(rate);
  return ((frame - earlier.frame) % day + day) % day;
}

Timecode Timecode::at_rate(Ratio other) const {
  Label now = label();
  now.frames = now.frames * labels_per_second(other) / labels_per_second(rate);
  return *from_label(now, other, drop);
}

}  // namespace rushes
