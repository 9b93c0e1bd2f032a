#include "host/options/values.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <limits>

#include "host/base/error.h"

namespace rushes::values {

double number(Text value, double lowest, double highest) {
  const std::optional<double> parsed = parse_number(value);
  if (parsed && *parsed >= lowest && *parsed <= highest) return *parsed;
  throw UsageError(fmt::format("'{}' is not allowed", value),
                   fmt::format("Give a number from {} to {}.", lowest, highest));
}

int whole_number(Text value, int lowest, int highest) {
  const double parsed = number(value, lowest, highest);
  if (parsed != std::floor(parsed))
    throw UsageError(fmt::format("'{}' is not allowed", value), "Give a whole number.");
  return static_cast<int>(parsed);
}

// An empty one is usually a script's unset variable, and must not mean "no look".
Text file_name(Text value) {
  if (value.empty())
    throw UsageError("the file name is empty", "Name a file, or leave the option out.");
  return value;
}

std::optional<ColourSpace> space_unless(Text word, Text value) {
  if (same_id(value, word)) return std::nullopt;
  return colour_space_named(value, word);
}

void set_size(SizeRequest& size, Text value) {
  if (same_id(value, "source") || same_id(value, "half")) {
    size.kind = same_id(value, "half") ? SizeRequest::Kind::Half : SizeRequest::Kind::Source;
    return;
  }
  const auto* named = find_id(kNamedSizes, value);
  const std::string text = lower_case(named != nullptr ? named->value : value);
  const std::size_t cross = text.find('x');
  if (cross == std::string::npos) {
    throw UsageError(fmt::format("'{}' is not a size", value),
                     "Give source, half, 720p, 1080p, 2160p, or WxH such as 2048x858.");
  }
  size.kind = SizeRequest::Kind::Exact;
  size.width = whole_number(text.substr(0, cross), 1, kMaxPictureSide);
  size.height = whole_number(text.substr(cross + 1), 1, kMaxPictureSide);
  if (!within_picture_limits(size.width, size.height)) {
    throw UsageError(
        fmt::format("{} is past the limit of {} megapixels", value, kMaxPicturePixels / 1'000'000),
        "Give a smaller size.");
  }
}

bool is_on(Text value) {
  constexpr Named<bool> kSwitch[] = {{"true", true}, {"false", false}};
  return choice(kSwitch, value);
}

Text subfolder(Text value) {
  const std::filesystem::path path = value;
  if (path.is_absolute() || std::ranges::count(path, "..") > 0) {
    throw UsageError(fmt::format("'{}' does not lie below the output folder", value),
                     "Give a relative path with no .. in it.");
  }
  return value;
}

Text caption(Text value) {
  constexpr std::size_t kLongest = 255;
  if (value.size() > kLongest)
    throw UsageError(fmt::format("it is past the limit of {} bytes", kLongest), "Shorten it.");
  return value;
}

std::set<BurnIn::Field> burn_in_fields(Text value) {
  std::set<BurnIn::Field> fields;
  for (Text rest = value; !rest.empty();) {
    const Text word = trimmed(rest.substr(0, rest.find(',')));
    rest.remove_prefix(std::min(rest.find(','), rest.size() - 1) + 1);
    if (same_id(word, "all")) {
      for (const auto& row : kBurnInFields) fields.insert(row.value);
    } else if (!word.empty() && !same_id(word, "none")) {
      fields.insert(require_id(kBurnInFields, "field", word).value);
    }
  }
  return fields;
}

double aspect(Text value) {
  if (same_id(value, "none")) return 0;
  const std::size_t colon = value.find(':');
  if (colon == Text::npos) return number(value, 0.25, 5);
  const double ratio =
      number(value.substr(0, colon), 0.1, 1e5) / number(value.substr(colon + 1), 0.1, 1e5);
  return number(std::to_string(ratio), 0.25, 5);
}

SoundOffset sound_offset(Text value) {
  constexpr double kDay = 86400;
  const std::size_t end = value.find_last_of("0123456789") + 1;
  const Text amount = value.substr(0, end);
  const std::string unit = id_key(value.substr(end));
  if (end > 0 && (unit.empty() || unit == "f" || unit == "frames"))
    return {.frames = number(amount, -240 * kDay, 240 * kDay)};
  if (unit == "ms") return {.seconds = number(amount, -1000 * kDay, 1000 * kDay) / 1000};
  if (unit == "s") return {.seconds = number(amount, -kDay, kDay)};
  if (unit == "samples") return {.samples = number(amount, -192000 * kDay, 192000 * kDay)};
  throw UsageError(fmt::format("'{}' is not an offset", value),
                   "Give frames, as 2 or -1.5, or a number with ms, s or samples after it.");
}

Ratio rate(Text value) {
  const std::size_t slash = value.find('/');
  if (slash == Text::npos) return rate_from_decimal(number(value, 1, kFastestRate));
  const Ratio ratio{whole_number(value.substr(0, slash), 1, 1'000'000),
                    whole_number(value.substr(slash + 1), 1, 1'000'000)};
  number(std::to_string(ratio.value()), 1, kFastestRate);
  return ratio;
}

std::int64_t bit_rate(Text value) {
  constexpr Named<double> kUnits[] = {{"k", 1e3}, {"kb/s", 1e3}, {"kbps", 1e3},
                                      {"m", 1e6}, {"mb/s", 1e6}, {"mbps", 1e6}};
  const std::size_t end = value.find_last_of("0123456789") + 1;
  const auto* unit = find_id(kUnits, value.substr(end));
  const double bits =
      parse_number(value.substr(0, end)).value_or(0) * (unit != nullptr ? unit->value : 0);
  if (bits >= 1e5 && bits <= 5e8) return std::llround(bits / 1000) * 1000;
  throw UsageError(fmt::format("'{}' is not allowed", value),
                   "Give bits a second with k or M, from 100k to 500M: 6M is the same as 6000k.");
}

FramePlace frame_place(Text value) {
  if (const auto timecode = Timecode::parse(value, {kFastestRate, 1})) return timecode->label();
  if (value.empty() || value.find_first_not_of("0123456789") != Text::npos) {
    throw UsageError(fmt::format("'{}' is not a place in a clip", value),
                     "Give a timecode, such as 01:02:03:04, or a frame counted from 0.");
  }
  return whole_number(value, 0, std::numeric_limits<int>::max());
}

}  // namespace rushes::values
