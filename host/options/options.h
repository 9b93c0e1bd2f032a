#pragma once

#include <optional>
#include <span>
#include <string>

#include "host/colour/framing.h"
#include "host/colour/transform.h"
#include "host/frame/codecs.h"

namespace rushes {

enum class BackendChoice { Auto, Cpu, Cuda };

// Whose codec: rushes' own, or libavcodec's.
enum class CodecChoice { Auto, Native, Ffmpeg };

// How clips are to be converted. An empty optional leaves the choice to the clip.
struct ConvertOptions {
  std::string output = "dailies/";

  std::optional<ColourSpace> from;
  std::optional<Packing> range;
  std::optional<YccMatrix> matrix;
  std::optional<ColourSpace> to = colour_space_named("rec709");  // nothing is `--to source`
  Rendering rendering = Rendering::Dailies;
  double exposure_stops = 0;
  bool gamma_tag = false;

  const Codec* codec = nullptr;
  std::optional<Container> container;
  SizeRequest size;

  BackendChoice backend = BackendChoice::Auto;
  int threads = 0;  // 0 is every core that the process may use
  int device = 0;
  CodecChoice encoder = CodecChoice::Auto;
  CodecChoice decoder = CodecChoice::Auto;

  bool overwrite = false;
  bool dry_run = false;

  // Set by settle(): `output` names one file, not a folder.
  bool output_is_file = false;
};

// One option, for every interface that takes options.
struct Option {
  std::string_view id;
  std::string_view group;
  // What to call its value; empty for a switch, which is given "true" or "false".
  std::string_view value_name;
  std::string_view help;
  // Throws a UsageError.
  void (*apply)(ConvertOptions& options, std::string_view value);
};

std::span<const Option> convert_options();

// Throws a UsageError that names the option.
void set_option(ConvertOptions& options, std::string_view id, std::string_view value);

// Fills in the codec and container from each other and from the output's name, and refuses
// options that contradict each other.
void settle(ConvertOptions& options);

// "mov", or for stills "dpx". The options must be settled.
std::string_view output_extension(const ConvertOptions& options);

}  // namespace rushes
