// rushes-match, which `rushes match` becomes. It is a program of its own so that no other command
// pays for loading OpenCV and Ceres.

#include <fmt/core.h>

#include <cstdio>
#include <cstdlib>

#include "host/base/error.h"
#include "host/base/stop.h"
#include "host/cli/arguments.h"
#include "host/cli/choices.h"
#include "host/cli/exit_codes.h"
#include "host/cpu/targets.h"
#include "host/match/workflow/call.h"
#include "io/files/text_file.h"

namespace rushes::cli {
namespace {

constexpr const char* kExamples = R"(Examples:
  rushes match A_cam.mov B_cam.mov -o b_to_a.json --report match.html
      Estimate both curves and the matrix, from what the two clips both show
  rushes convert B_cam.mov --match b_to_a.json --to source
      B's clip as camera A would have recorded it
  rushes convert B_cam.mov --match b_to_a.json --from llog
      A daily that cuts with A's; --from names camera A's encoding
  rushes match A_chart.mov B_chart.mov --chart --reference-curve llog -o b_to_a.json
      From a chart alone, with A's curve known

Exit codes: 0 written, 1 the pictures were refused, 2 a wrong call.)";

void set_reading(CameraCall& camera, const char* id, const std::string& value) {
  check_option(id, value);
  camera.reading.emplace_back(id, value);
}

void set_curve(CameraCall& camera, const std::string& text) {
  const auto* family = find_id(kCurveFamilies, text);
  camera.family = family != nullptr ? std::optional(family->value) : std::nullopt;
  camera.distrust_clip = family != nullptr || same_id(text, "unknown");
  set_reading(camera, "from", camera.distrust_clip ? "auto" : text);
  if (camera.distrust_clip) set_reading(camera, "assume", "none");
}

void set_frames(CameraCall& camera, const std::string& text) {
  // A drop-frame timecode has a semicolon of its own.
  const std::vector<std::string_view> words = words_of(text, ", ");
  if (words.empty() || words.size() > kMaxMatchFrames) {
    throw UsageError(fmt::format("{} frames are listed", words.size()),
                     fmt::format("List from 1 to {}, with commas between.", kMaxMatchFrames));
  }
  camera.frames.assign(words.begin(), words.end());
}

match::Corners parse_corners(const std::string& text) {
  std::vector<double> numbers;
  const std::vector<std::string_view> words = words_of(text, ",; \t()[]");
  for (const std::string_view word : words) {
    if (const std::optional<double> number = parse_number(word)) numbers.push_back(*number);
  }
  if (words.size() != 8 || numbers.size() != 8) {
    throw UsageError(
        fmt::format("'{}' is not four points", text),
        "Give X,Y in pixels for each corner, as in '410,220 980,231 975,612 402,598'.");
  }
  match::Corners corners;
  for (std::size_t i = 0; i < 4; ++i) corners[i] = {numbers[2 * i], numbers[2 * i + 1]};

  int clockwise = 0;
  int anticlockwise = 0;
  for (std::size_t i = 0; i < 4; ++i) {
    const match::Point in = corners[(i + 1) % 4] - corners[i];
    const match::Point out = corners[(i + 2) % 4] - corners[(i + 1) % 4];
    clockwise += in.x * out.y > in.y * out.x ? 1 : 0;
    anticlockwise += in.x * out.y < in.y * out.x ? 1 : 0;
  }
  if (anticlockwise == 4) std::swap(corners[1], corners[3]);
  if (clockwise != 4 && anticlockwise != 4)
    throw UsageError("the corners do not go round an area", "List them in order around the chart.");
  return corners;
}

match::Grid parse_grid(const std::string& text) {
  constexpr double kLongestSide = 32;
  const std::string lower = lower_case(text);
  std::vector<int> sides;
  for (const std::string_view part : split(lower, 'x')) {
    const double side = parse_number(trimmed(part)).value_or(0);
    const bool allowed = side >= 1 && side <= kLongestSide && side == std::floor(side);
    sides.push_back(allowed ? static_cast<int>(side) : 0);
  }
  if (sides.size() == 2 && sides[0] * sides[1] >= (sides[0] == 1 || sides[1] == 1 ? 5 : 12))
    return {sides[0], sides[1]};
  throw UsageError(fmt::format("'{}' is not allowed", text),
                   "Give COLUMNSxROWS, up to 32 each: at least 12 patches, or a row of 5 greys.");
}

class CommandLine {
 public:
  CommandLine() {
    app_.require_subcommand(1);
    parser_
        .add_option("REFERENCE", call_.reference.path, "A clip or still from the camera to match")
        ->required()
        ->type_name("");
    parser_.add_option("SOURCE", call_.source.path, "One from the camera that is to look like it")
        ->required()
        ->type_name("");
    parser_.add_option("-o,--output", call_.output, "The match file")->type_name("FILE.json");
    parser_
        .add_option("--report", call_.report, "Pictures, matched points and curves, on one page")
        ->type_name("FILE.html");
    parser_
        .add_option("--config", call_.config,
                    "The show's settings, for each camera's curve and the report's grade")
        ->type_name("FILE");
    add("--method", "METHOD", "joint, or paper for the published algorithm",
        [this](Text v) { call_.method = require_id(match::kMethods, "method", v).value; });
    offer_words(parser_.get_option("--method"), ids_of(match::kMethods));
    parser_.add_option("--frames", call_.frames, "How many frames of each clip to use (5)")
        ->type_name("N")
        ->check(CLI::Range(1, kMaxMatchFrames).description(""));
    parser_.add_flag("--overwrite", call_.overwrite, "Replace an earlier match or report");
    parser_.add_flag("--json", call_.json, "Print one JSON object on standard output");
    add_verbosity(parser_);

    parser_.add_flag("--chart", call_.chart_only, "Use a chart alone, and refuse if there is none")
        ->group("Chart");
    parser_.add_flag("--no-chart", call_.no_chart, "Do not look for one")->group("Chart");
    add("--chart-grid", "CxR", "The patches between given corners (6x4); 11x1 for a grey scale",
        [this](Text v) { call_.grid = parse_grid(v); })
        ->group("Chart");
    add_camera(call_.reference, "Reference");
    add_camera(call_.source, "Source");
    parser_.footer(kExamples);
  }

  int run(int argc, char** argv) {
    if (!parse(app_, argc, argv)) return kExitSuccess;
    const std::string text = run_match(call_);
    if (std::fputs(text.c_str(), stdout) < 0 || std::fflush(stdout) != 0)
      throw file_error("write to", "standard output", errno);
    return kExitSuccess;
  }

 private:
  using Text = const std::string&;

  CLI::Option* add(const std::string& name, const char* value_name, const char* help,
                   const std::function<void(Text)>& set) {
    const auto naming = [name, set](Text value) {
      try {
        set(value);
      } catch (const UsageError& error) {
        // One of convert's options has put its own name in front.
        std::string_view cause = error.cause();
        if (cause.starts_with("--")) cause.remove_prefix(cause.find(' ') + 1);
        throw UsageError(fmt::format("{}: {}", name, cause), error.remedy());
      }
    };
    return parser_.add_option_function<std::string>(name, naming, help)->type_name(value_name);
  }

  void add_camera(CameraCall& camera, const char* group) {
    const auto add_own = [&](const char* id, const char* value_name, const char* help,
                             const std::function<void(Text)>& set) {
      return add(fmt::format("--{}-{}", camera.role, id), value_name, help, set)->group(group);
    };
    const auto add_of_convert = [&](const char* id, const char* value_name, const char* help) {
      CLI::Option* added =
          add_own(id, value_name, help, [&camera, id](Text v) { set_reading(camera, id, v); });
      if (const auto words = option_named(id).traits.words) offer_words(added, words());
    };
    std::vector<std::string> curves = option_named("from").traits.words();
    curves.insert(curves.end(), {"unknown", "log", "gamma"});
    offer_words(
        add_own("curve", "CURVE", "One to hold fixed, such as llog; or auto, unknown, log or gamma",
                [&camera](Text v) { set_curve(camera, v); }),
        curves);
    add_of_convert("ei", "N", "The exposure index, for LogC3");
    add_of_convert("range", "RANGE", "How its codes are stored: auto, full, video or ire");
    add_of_convert("matrix", "MATRIX", "Its Y'CbCr matrix: auto, bt709, bt2020 or bt601");
    add_own("frames", "LIST", "The frames to use: numbers from 0, or timecodes",
            [&camera](Text v) { set_frames(camera, v); });
    add_own("corners", "POINTS", "Of the chart's patches, in pixels: 'X,Y X,Y X,Y X,Y'",
            [&camera](Text v) { camera.corners = parse_corners(v); });
  }

  CLI::App app_{"", "rushes"};
  CLI::App& parser_ = *app_.add_subcommand(
      "match", "Estimate from their pictures how to make one camera look like another");
  MatchCall call_;
};

}  // namespace
}  // namespace rushes::cli

int main(int argc, char** argv) {
  using namespace rushes;
  return cli::run_program([&] {
    install_stop_handlers();
    if (const char* target = std::getenv("RUSHES_SIMD")) cpu::restrict_to_target(target);
    return cli::CommandLine().run(argc, argv);
  });
}
