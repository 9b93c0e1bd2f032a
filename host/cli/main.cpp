#include <cstdio>
#include <cstdlib>

#include "host/base/error.h"
#include "host/base/stop.h"
#include "host/base/version.h"
#include "host/cli/arguments.h"
#include "host/cli/choices.h"
#include "host/cli/commands.h"
#include "host/cli/helpers.h"
#include "host/cli/offload.h"
#include "host/cpu/targets.h"
#include "io/looks/lut_text.h"

namespace rushes::cli {
namespace {

constexpr const char* kExamples = R"(Examples:
  rushes init /media/A007 /media/B003
      A show's settings, in show.toml, with a rule for each camera
  rushes preview /media/A007 /media/B003 --sound /media/SR012 --preset avid
      Each clip as it would come out, and the night's hours and gigabytes, in preview.html
  rushes convert A001C003.mov --from llog
      A ProRes 422 daily, in dailies/A001C003.mov
  rushes convert /media/A007 /media/B003 --sound /media/SR012 --preset avid --also review -o day12
      A day's cards, synced, as Avid media and as viewing copies
  rushes convert /media/A007 --assume slog3 --codec dnxhr-lb --container mxf --size 1080p -o day12
      Every clip in a folder, as small MXF files
  rushes convert A001C003.mov --assume clog2 --to linear --codec exr -o plates
      Scene-linear frames for visual effects
  rushes convert /media/A007 --cdl day12.ale --lut show.cube
      Each clip with its own grade, then the show's LUT
  rushes probe /media/A007
      What each clip is, and how its colour would be read

Exit codes: 0 all written or skipped, 1 a clip failed, 2 a wrong call, 3 a source was damaged,
130 or 143 stopped by a signal. Put -- before a file name that starts with a hyphen.)";

// "23.976" or "24000/1001"
double positive_fraction(const std::string& option, const std::string& text) {
  const std::size_t slash = text.find('/');
  const double above = parse_number(text.substr(0, slash)).value_or(0);
  const double below =
      slash == std::string::npos ? 1 : parse_number(text.substr(slash + 1)).value_or(0);
  if (above > 0 && below > 0 && above / below >= 0.001 && above / below <= 1e9)
    return above / below;
  throw UsageError(option + ": '" + text + "' is not allowed",
                   "Give a positive number, such as 25 or 24000/1001.");
}

class CommandLine {
 public:
  CommandLine() {
    app_.set_version_flag("--version", "rushes " + program_version());
    app_.require_subcommand(0, 1);

    CLI::App& converting = add_command("convert", "Convert clips to dailies", convert);
    add_inputs(converting, "INPUT", "Files, folders, cards, a stream URL, or - for a pipe")
        ->required();
    add_all_options(converting);
    converting.footer(kExamples);

    add_init();
    add_preview();
    CLI::App& probing = add_command("probe", "Say what each clip is, and on what evidence", probe);
    add_inputs(probing, "INPUT", "Files or folders")->required();
    add_options(probing, Option::kProbe);

    add_declared("offload", "Copy cards to several disks, and verify each copy", declare_offload);
    add_declared("verify", "Name the files that differ from a folder's hash list", declare_verify);

    CLI::App& listing =
        add_command("list", "List cameras, gamuts, targets, codecs, presets or options", list);
    const std::vector<std::string> lists{"cameras", "gamuts",  "targets",
                                         "codecs",  "presets", "options"};
    offer_words(
        add_inputs(listing, "WHAT", "By default, all of them")->type_name(joined(lists, "|")),
        lists);
    add_options(listing, Option::kList);
    add_lut();
    add_bench();
    for (const Helper& helper : helpers())
      app_.add_subcommand(std::string(helper.command), std::string(helper.summary));
    add_command("doctor", "Show versions and devices, and test the kernels", doctor);
    app_.footer(kExamples);
  }

  int run(int argc, char** argv) {
    if (!parse(app_, argc, argv)) return kExitSuccess;
    call_.options = call_.settings.emplace(Settings(values_).for_inputs(call_.inputs)).unsettled();
    if (command_ == nullptr) {
      (void)std::fputs(app_.help().c_str(), stderr);
      return kExitWrongCall;
    }
    return command_(call_);
  }

 private:
  CLI::App& add_command(const char* name, const char* summary, const Command& command) {
    CLI::App& parser = *app_.add_subcommand(name, summary);
    parser.callback([this, command] { command_ = command; });
    parser.add_flag("--json", call_.json, "Print one JSON object on standard output");
    add_verbosity(parser);
    return parser;
  }

  // For a command that declares its own arguments.
  void add_declared(const char* name, const char* summary, Command (*declare)(CLI::App&)) {
    CLI::App& parser = add_command(name, summary, nullptr);
    parser.callback([this, command = declare(parser)] { command_ = command; });
  }

  void add_init() {
    CLI::App& parser = add_command("init", "Write a show's settings from its first cards", init);
    add_inputs(parser, "CARD", "Cards, folders or files")->required();
    parser.add_option("-o,--output", call_.written_file, "The settings file (show.toml)")
        ->type_name("FILE");
  }

  void add_preview() {
    CLI::App& parser = add_command(
        "preview", "Show each clip as it would come out, and the time and space needed", preview);
    add_inputs(parser, "INPUT", "Files, folders or cards")->required();
    parser.add_option("-o,--output", call_.written_file, "The page (preview.html)")
        ->type_name("FILE.html");
    cli::add_options(
        parser,
        [](const Option& option) {
          return option.id != "output" && option.traits.scope != Option::Scope::Live;
        },
        values_);
  }

  void add_lut() {
    CLI::App& parser = add_command(
        "lut", "Write the same colour transform as a .cube, for monitors and editors", lut);
    parser.add_option("--size", call_.lut_size, "Points a side (33)")
        ->type_name("N")
        ->check(CLI::Range(2, kMaxCubePoints).description(""));
    const auto set_range = [this](const std::string& text) {
      call_.lut_out_range = require_id(kRanges, "--out-range", text).value;
    };
    parser
        .add_option_function<std::string>("--out-range", set_range,
                                          "The levels that it gives: full, video or ire")
        ->type_name("RANGE");
    offer_words(parser.get_option("--out-range"), ids_of(kRanges));
    add_options(parser, Option::kLut);
    parser.get_option("--range")->description("The levels that it expects: full, video or ire");
    parser.get_option("--output")->description("The .cube file");
  }

  void add_bench() {
    CLI::App& parser =
        add_command("bench", "Measure how many real-time streams this machine holds", bench);
    add_inputs(parser, "INPUT",
               "Clips or cards to measure; by default, made-up HD and UHD footage");
    const auto add_number = [&](const char* name, double& into, const char* help) {
      const auto set = [name, &into](const std::string& text) {
        into = positive_fraction(name, text);
      };
      parser.add_option_function<std::string>(name, set, help)->type_name("N");
    };
    add_number("--rate", call_.rate, "Frames a second that count as real time: the clip's, or 24");
    add_number("--seconds", call_.seconds, "Roughly how long to take at most (40)");
    parser.add_flag("--require-realtime", call_.require_realtime,
                    "Exit 1 if any conversion is slower than real time");
    add_all_options(parser);
  }

  CLI::Option* add_inputs(CLI::App& parser, const char* name, const char* help) {
    return cli::add_inputs(parser, name, help, call_.inputs);
  }

  void add_options(CLI::App& parser, Option::Command command) {
    cli::add_options(
        parser, [command](const Option& option) { return option.is_offered_by(command); }, values_);
  }

  void add_all_options(CLI::App& parser) {
    cli::add_options(
        parser, [](const Option&) { return true; }, values_);
  }

  CLI::App app_{"Converts camera originals to dailies.", "rushes"};
  OptionValues values_;
  Call call_;
  Command command_;
};

}  // namespace

void print(const std::string& text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
    throw file_error("write to", "standard output", errno);
  }
}

}  // namespace rushes::cli

int main(int argc, char** argv) {
  using namespace rushes;
  return cli::run_program([&] {
    for (const cli::Helper& helper : cli::helpers()) {
      if (argc > 1 && helper.command == argv[1]) cli::exec_helper(helper, argv);
    }
    install_stop_handlers();
    if (const char* target = std::getenv("RUSHES_SIMD")) cpu::restrict_to_target(target);
    const int code = cli::CommandLine().run(argc, argv);
    return stop_signal() != 0 ? cli::kExitSignal + stop_signal() : code;
  });
}
