#include "host/preview/first_settings.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "host/dailies/logs/describe.h"
#include "host/plan/source/provenance.h"
#include "io/files/settings_file.h"

namespace rushes {
namespace {

constexpr double kFastestUsualRate = 30;

constexpr std::string_view kShowOptions = R"(
# The cutting room: avid, premiere, resolve or finalcut.
# preset = "avid"
# Viewing copies that play on a phone.
# also = ["review"]
# The show's look, in place of the usual rendering.
# lut = "looks/show.cube"

report = "report.html"
)";

constexpr std::string_view kOneAle = R"(
# Options for every clip go above this line. For Avid, this makes one ALE of the day, not of each card.
[presets.avid]
ale = "dailies.ale"
)";

std::string toml_string(std::string_view text) {
  std::string quoted = "\"";
  for (const char byte : valid_utf8(text)) {
    const auto code = static_cast<unsigned char>(byte);
    quoted += code < ' ' || code == 0x7f || byte == '"' || byte == '\\'
                  ? fmt::format("\\u{:04x}", code)
                  : std::string(1, byte);
  }
  return quoted + "\"";
}

std::string comment(std::string_view text) { return "# " + printable(valid_utf8(text)) + "\n"; }

// A name as a rule's pattern, with a wildcard for each digit if `any_number`.
std::string pattern_of(std::string name, bool any_number) {
  std::ranges::replace_if(
      name, [&](char c) { return c == '[' || c == '*' || (any_number && c >= '0' && c <= '9'); },
      '?');
  return name;
}

// It should hold for tomorrow's clips too.
std::string shared_pattern(const ShowCamera& camera) {
  std::string shared = pattern_of(stem_of(*camera.clips[0]->clip), true);
  bool is_whole = true;
  for (const ClipReport* report : camera.clips) {
    const std::string own = pattern_of(stem_of(*report->clip), true);
    is_whole = is_whole && own == shared;
    shared.erase(std::ranges::mismatch(shared, own).in1, shared.end());
  }
  return is_whole ? shared : shared + "*";
}

std::string condition_of(const ShowCamera& camera) {
  return camera.name.empty()
             ? "when.name = " + toml_string(shared_pattern(camera)) + "\n"
             : "when.camera = " + toml_string(pattern_of(camera.name, false)) + "\n";
}

template <class Words>
std::string each_once(const ShowCamera& camera, Words words) {
  constexpr std::size_t kMostListed = 4;
  std::set<std::string> all;
  for (const ClipReport* report : camera.clips) all.insert(words(*report));
  all.erase("");
  std::vector<std::string> listed(all.begin(), all.end());
  if (listed.size() > kMostListed) {
    listed.resize(kMostListed);
    listed.back() = "and more";
  }
  return joined(listed, "; ");
}

std::string answer_of(const ShowCamera& camera) {
  const std::vector<std::string>& choices = camera.question->choices;
  if (choices.empty()) {
    return "# Its log has no published formula. Its clips are refused until you give the maker's "
           "LUT.\n"
           "# lut = \"looks/maker.cube\"\n";
  }
  if (camera.likely_curve().empty()) {
    return "# Its clips may be log, and do not say. They are refused until you give their curve: "
           "one\n"
           "# from `rushes list cameras`, or \"rec709\" if they are not log.\n# assume = "
           "\"rec709\"\n";
  }
  return comment(fmt::format("Its clips do not say which of these they are: {}.",
                             joined(choices, ", "))) +
         "# This is the likeliest. Check it with the camera's operator, and in `rushes preview`.\n"
         "assume = " +
         toml_string(camera.likely_curve()) + "\n";
}

// What is assumed of a camera would otherwise go on its clips that are plainly not log.
std::string exceptions_of(const ShowCamera& camera) {
  std::map<std::string, std::vector<std::string>> by_card;
  for (const ClipReport* report : camera.clips) {
    if (report->colour && !report->colour->curve_is_known && report->colour->space.is("rec709"))
      by_card[card_name(report->source)].push_back(
          toml_string(pattern_of(stem_of(*report->clip), false)));
  }
  std::string text;
  for (const auto& [card, names] : by_card) {
    text += fmt::format(
        "\n# By their pictures, these clips of that camera are not log.\n[[rules]]\n"
        "when.card = {}\nwhen.name = [\n  {},\n]\nassume = \"rec709\"\n",
        toml_string(pattern_of(card, false)), joined(names, ",\n  "));
  }
  return text;
}

std::string rule_of(const ShowCamera& camera) {
  std::string text =
      "\n" +
      comment(fmt::format(
          "{}: {}, in {}", camera.name.empty() ? "A camera that gives no name" : camera.name,
          counted(std::ssize(camera.clips), "clip"),
          each_once(camera, [](const ClipReport& report) { return card_name(report.source); })));
  text += comment(each_once(camera, [](const ClipReport& report) {
    const ClipInfo& clip = *report.clip;
    return fmt::format("{}x{} {} at {} fps", clip.layout.width, clip.layout.height, clip.codec,
                       rate_name(clip.timing.rate));
  }));
  text += "[[rules]]\n" + condition_of(camera);
  const std::string read_as = each_once(camera, [](const ClipReport& report) {
    return report.colour ? std::string(report.colour->space.transfer->name) : "";
  });
  if (camera.question) {
    text += answer_of(camera);
  } else if (!read_as.empty()) {
    text += comment(fmt::format("Its clips are read as {}, and need nothing here.", read_as));
  }
  if (std::ranges::any_of(camera.clips, [](const ClipReport* report) {
        return report->clip->timing.rate.value() > kFastestUsualRate;
      })) {
    text +=
        "# Its fast clips play as slow motion at a slower project's rate. This keeps them at "
        "speed.\n"
        "# off-speed = \"convert\"\n";
  }
  text += "# exposure = 0.5\n";
  return camera.likely_curve().empty() ? text : text + exceptions_of(camera);
}

// The one that most of the day was shot at. Slow motion and odd rates count least, and then cameras
// with no timecode, such as phones.
std::string project_rate_of(std::span<const ShowCamera> cameras) {
  std::map<std::string, std::tuple<bool, double, double>> seconds;
  for (const ShowCamera& camera : cameras) {
    for (const ClipReport* report : camera.clips) {
      if (report->clip->still) continue;
      const Timing& timing = report->clip->timing;
      const Ratio rate = standard_spelling(timing.rate);
      auto& [is_usual, with_timecode, all] = seconds[rate_name(rate)];
      is_usual = rate.value() <= kFastestUsualRate && rate == nearest_standard_rate(rate.value());
      const double length = static_cast<double>(timing.frames) / rate.value();
      with_timecode += report->clip->timecode ? length : 0;
      all += length;
    }
  }
  if (seconds.empty()) return {};
  const std::string usual =
      std::ranges::max_element(seconds, {}, [](const auto& rate) { return rate.second; })->first;
  if (seconds.size() == 1)
    return fmt::format(
        "\n# With this, any clip at another rate is brought to the show's.\n# project-rate = {}\n",
        usual);
  std::vector<std::string> rates;
  rates.reserve(seconds.size());
  for (const auto& rate : seconds) rates.push_back(rate.first);
  return fmt::format(
      "\n# The clips run at {} fps. This gives every daily the commonest rate, so that a day is\n"
      "# one bin. Leave it out for proxies, which must keep their originals' rates.\nproject-rate "
      "= {}\n",
      joined(rates, ", "), usual);
}

}  // namespace

std::string ShowCamera::likely_curve() const {
  if (!question || question->choices.empty() || question->choices[0] == "rec709") return {};
  return question->choices[0];
}

std::vector<ShowCamera> cameras_among(std::span<const ClipReport> clips) {
  constexpr std::size_t kTellingLetters = 4;
  // A name that another's starts with sorts first, so that the longer one's rule wins.
  std::map<std::pair<std::string, std::string>, ShowCamera> cameras;
  for (const ClipReport& report : clips) {
    if (!report.clip) continue;
    const std::string name = camera_or_maker(*report.clip);
    const std::string start =
        name.empty()
            ? pattern_of(valid_utf8(stem_of(*report.clip)), true).substr(0, kTellingLetters)
            : "";
    ShowCamera& camera = cameras[{name, start}];
    camera.name = name;
    camera.clips.push_back(&report);
    if (!camera.question) camera.question = report.question;
  }
  std::vector<ShowCamera> found;
  found.reserve(cameras.size());
  for (auto& camera : cameras) found.push_back(std::move(camera.second));
  return found;
}

std::string first_settings(std::span<const ShowCamera> cameras) {
  std::string text = fmt::format(
      "# A show's settings for rushes. Give this file to --config. A line that starts with # does\n"
      "# nothing, and any option of `rushes convert --help` may be added.\nversion = {}\n{}{}{}",
      SettingsFile::kVersion, kShowOptions, project_rate_of(cameras), kOneAle);
  for (const ShowCamera& camera : cameras) text += rule_of(camera);
  return text;
}

}  // namespace rushes
