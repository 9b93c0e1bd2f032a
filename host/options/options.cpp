#include "host/options/options.h"

#include <fmt/core.h>

#include <cmath>

#include "host/base/error.h"

namespace rushes {
namespace {

using Text = std::string_view;

constexpr Named<BackendChoice> kBackends[] = {
    {"auto", BackendChoice::Auto}, {"cpu", BackendChoice::Cpu}, {"cuda", BackendChoice::Cuda}};
constexpr Named<CodecChoice> kCodecChoices[] = {
    {"auto", CodecChoice::Auto}, {"native", CodecChoice::Native}, {"ffmpeg", CodecChoice::Ffmpeg}};
constexpr Named<bool> kCdlSpaces[] = {{"camera", false}, {"acescct", true}};
constexpr Named<bool> kSwitch[] = {{"true", true}, {"false", false}};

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

template <class Table>
auto choice(const Table& table, Text value) {
  return require_id(table, "value", value).value;
}

template <class Table>
auto choice_or_auto(const Table& table, Text value)
    -> std::optional<decltype(choice(table, value))> {
  if (same_id(value, "auto")) return std::nullopt;
  return choice(table, value);
}

// `word` is the one value that names no colour space.
std::optional<ColourSpace> space_unless(Text word, Text value) {
  if (same_id(value, word)) return std::nullopt;
  return colour_space_named(value, word);
}

void set_size(SizeRequest& size, Text value) {
  constexpr Named<Text> kNamedSizes[] = {
      {"720p", "1280x720"}, {"1080p", "1920x1080"}, {"2160p", "3840x2160"}};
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

using Options = ConvertOptions;
using enum Option::Reach;

constexpr Option kOptions[] = {
    {"from", "Source", "CURVE[/GAMUT]",
     "How the camera recorded: auto, llog, slog3/s-gamut3-cine, ...",
     [](Options& o, Text v) {
       o.from = space_unless("auto", v);
       o.from_names_gamut = o.from && (v.find('/') != Text::npos ||
                                       o.from->gamut->id != o.from->encoding->gamuts[0]);
     }},
    {"range", "Source", "RANGE", "How the source's codes are stored: auto, full, video or ire",
     [](Options& o, Text v) { o.range = choice_or_auto(kPackings, v); }},
    {"matrix", "Source", "MATRIX", "The source's Y'CbCr matrix: auto, bt709, bt2020 or bt601",
     [](Options& o, Text v) { o.matrix = choice_or_auto(kYccMatrices, v); }},

    {"to", "Colour", "TARGET",
     "rec709, srgb, p3-d65, hlg, pq, cineon, linear, CURVE/GAMUT or source",
     [](Options& o, Text v) { o.to = space_unless("source", v); }},
    {"render", "Colour", "RENDERING", "dailies (highlights roll off), plain (they clip) or aces",
     [](Options& o, Text v) { o.rendering = choice(kRenderings, v); }},
    {"exposure", "Colour", "STOPS", "Brighten or darken, in scene-linear light",
     [](Options& o, Text v) { o.exposure_stops = number(v, -16, 16); }},
    {"temperature", "Colour", "KELVIN", "White balance: over 6500 warms, under it cools",
     [](Options& o, Text v) {
       o.kelvin = number(v.substr(0, v.find_last_not_of("kK") + 1), 2000, 15000);
     }},
    {"tint", "Colour", "N", "From -150 (green) to 150 (magenta)",
     [](Options& o, Text v) { o.tint = number(v, -150, 150); }},
    {"clip", "Colour", "X", "The reflectance at which the sensor clips, where grey is 0.18",
     [](Options& o, Text v) { o.clip = number(v, 0.5, 10000); }},
    {"ei", "Colour", "N", "The exposure index, for LogC3 and Canon Log",
     [](Options& o, Text v) { o.exposure_index = whole_number(v, 50, 1000000); }},

    {"cdl", "Looks", "FILE", "A .cc, .ccc or .cdl, or an EDL or ALE with one for each clip",
     [](Options& o, Text v) { o.cdl = file_name(v); }, Reads},
    {"cdl-id", "Looks", "NAME", "Give this entry of the file to every clip",
     [](Options& o, Text v) { o.cdl_id = v; }},
    {"cdl-space", "Looks", "SPACE", "Where the CDL acts: camera (its own log) or acescct",
     [](Options& o, Text v) { o.cdl_in_acescct = choice(kCdlSpaces, v); }},
    {"lut", "Looks", "FILE", "A .cube, .3dl or .clf, in place of the rendering",
     [](Options& o, Text v) { o.lut = file_name(v); }, Reads},
    {"lut-in", "Looks", "SPACE", "What the LUT takes, if not the camera's signal",
     [](Options& o, Text v) { o.lut_in = space_unless("source", v); }},
    {"lut-out", "Looks", "SPACE", "What the LUT gives, if not the target's signal",
     [](Options& o, Text v) { o.lut_out = space_unless("target", v); }},
    {"lut-in-range", "Looks", "RANGE", "The levels that the LUT expects: full, video or ire",
     [](Options& o, Text v) { o.lut_in_range = choice_or_auto(kPackings, v); }},
    {"lut-out-range", "Looks", "RANGE", "The levels that the LUT gives: full, video or ire",
     [](Options& o, Text v) { o.lut_out_range = choice_or_auto(kPackings, v); }},
    {"ocio", "Looks", "CONFIG", "An OpenColorIO configuration, in place of the rendering",
     [](Options& o, Text v) { o.ocio = file_name(v); }, Reads},
    {"display", "Looks", "NAME", "Its display, if not the default",
     [](Options& o, Text v) { o.display = v; }},
    {"view", "Looks", "NAME", "Its view, if not the default",
     [](Options& o, Text v) { o.view = v; }},
    {"ocio-input", "Looks", "NAME",
     "Its colour space for the camera's signal; by default, via ACES",
     [](Options& o, Text v) { o.ocio_input = v; }},
    {"match", "Looks", "FILE",
     "From `rushes match`: make the clip look like the reference camera's",
     [](Options& o, Text v) { o.match = file_name(v); }, Reads},

    {"gamma-tag", "Output", "", "Tag Rec.709 as gamma 2.4, so that Apple's players match a monitor",
     [](Options& o, Text v) { o.gamma_tag = choice(kSwitch, v); }},

    {"output", "Output", "PATH", "A folder (dailies/), or a file name for one clip",
     [](Options& o, Text v) { o.output = v; }, Writes},
    {"codec", "Output", "CODEC", "prores-422, or another from `rushes list codecs`",
     [](Options& o, Text v) { o.codec = &codec_named(v); }},
    {"container", "Output", "CONTAINER",
     "mov, mxf, mp4 or mkv; by default from the name or the codec",
     [](Options& o, Text v) { o.container = choice_or_auto(kContainers, v); }},
    {"size", "Output", "SIZE", "source, half, 1080p or WxH",
     [](Options& o, Text v) { set_size(o.size, v); }},
    {"fit", "Output", "FIT", "For a size of another shape: pad, crop or stretch",
     [](Options& o, Text v) { o.size.fit = choice(kFits, v); }},
    {"desqueeze", "Output", "FACTOR", "Widen an anamorphic picture, as by 1.33 or 2",
     [](Options& o, Text v) { o.size.desqueeze = number(v, 0.25, 4); }},
    {"overwrite", "Output", "", "Replace outputs that rushes made before",
     [](Options& o, Text v) { o.overwrite = choice(kSwitch, v); }},
    {"dry-run", "Output", "", "Say what would be done, and write nothing",
     [](Options& o, Text v) { o.dry_run = choice(kSwitch, v); }},

    {"segment", "Live input", "SECONDS", "Cut a live recording into files of this length",
     [](Options& o, Text v) { o.segment_seconds = number(v, 1, 86400); }},
    {"latency", "Live input", "SECONDS",
     "How far rushes may fall behind a feed before it drops frames",
     [](Options& o, Text v) { o.latency_seconds = number(v, 0.1, 60); }},

    {"backend", "Machine", "BACKEND", "auto, cpu or cuda",
     [](Options& o, Text v) { o.backend = choice(kBackends, v); }},
    {"threads", "Machine", "N", "Frames worked on at once; by default, one for each usable core",
     [](Options& o, Text v) { o.threads = whole_number(v, 1, 1024); }, Machine},
    {"device", "Machine", "N", "Which GPU, counting from 0",
     [](Options& o, Text v) { o.device = whole_number(v, 0, 1023); }, Machine},
    {"encoder", "Machine", "WHOSE", "For ProRes: auto, native or ffmpeg",
     [](Options& o, Text v) { o.encoder = choice(kCodecChoices, v); }},
    {"decoder", "Machine", "WHOSE", "For ProRes: auto, native or ffmpeg",
     [](Options& o, Text v) { o.decoder = choice(kCodecChoices, v); }},
};

}  // namespace

std::span<const Option> convert_options() { return kOptions; }

void set_option(ConvertOptions& options, std::string_view id, std::string_view value) {
  const Option& option = require_id(kOptions, "option", id);
  try {
    option.apply(options, value);
  } catch (const UsageError& error) {
    throw UsageError(fmt::format("--{}: {}", option.id, error.cause()), error.remedy());
  }
}

void check_option(std::string_view id, std::string_view value) {
  ConvertOptions scratch;
  set_option(scratch, id, value);
}

ConvertOptions options_from(const OptionValues& values) {
  ConvertOptions options;
  for (const auto& [id, value] : values) set_option(options, id, value);
  return options;
}

}  // namespace rushes
