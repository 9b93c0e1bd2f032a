#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "host/base/error.h"
#include "host/codec/native_codec.h"
#include "host/options/options.h"

namespace rushes {
namespace {

// Whoever types one of these means a file, and would be surprised by a folder of that name.
constexpr std::string_view kUnwrittenExtensions[] = {
    "avi", "gif", "jpeg", "jpg", "m2ts", "m4v", "mpg", "mts", "tiff", "tif", "ts", "wav", "webm"};

// Empty if the output is a folder.
std::string extension_of_output(const std::string& output) {
  if (output.empty() || output == "-") {
    throw UsageError(fmt::format("-o '{}' is not a place to write to", output),
                     "Give a folder or a file name.");
  }
  std::error_code ignored;
  if (std::filesystem::is_directory(output, ignored)) return {};
  const std::string dotted = lower_case(std::filesystem::path(output).extension().native());
  return dotted.empty() ? dotted : dotted.substr(1);
}

[[noreturn]] void refuse_contradiction(const std::string& output, std::string_view option,
                                       std::string_view value) {
  throw UsageError(fmt::format("the name {} does not suit --{} {}", output, option, value),
                   "Change one of them, or give -o a folder.");
}

void follow_output_name(ConvertOptions& options) {
  const std::string extension = extension_of_output(options.output);
  const Codec* still = find_id(codecs(), extension);
  if (const auto* named = find_id(kContainers, extension)) {
    const bool atom = named->value == Container::Mxf && options.container == Container::MxfAtom;
    if (options.container && options.container != named->value && !atom) {
      refuse_contradiction(options.output, "container", id_of(kContainers, *options.container));
    }
    if (!atom) options.container = named->value;
    options.output_is_file = true;
  } else if (still != nullptr && still->is_still()) {
    if (options.codec != nullptr && options.codec != still)
      refuse_contradiction(options.output, "codec", options.codec->id);
    options.codec = still;
    options.output_is_file = true;
  } else if (std::ranges::count(kUnwrittenExtensions, extension) > 0) {
    throw UsageError(fmt::format("rushes does not write .{} files", extension),
                     "End -o in .mov, .mxf, .mp4, .mkv, .dpx, .exr or .png, or in / for a folder.");
  }
}

[[noreturn]] void refuse_container(const Codec& codec, Container container) {
  std::vector<std::string> allowed;
  for (const Container each : codec.containers()) allowed.emplace_back(id_of(kContainers, each));
  throw UsageError(fmt::format("{} does not go in {}", codec.id, id_of(kContainers, container)),
                   codec.is_still()
                       ? "It is written as numbered pictures: give -o a folder, and no --container."
                       : fmt::format("Use {}, or another --codec.", joined(allowed, " or ")));
}

// Nothing in a LUT's file says what it gives, and nearly all give Rec.709.
void check_lut_output(const ConvertOptions& options, bool to_rec709) {
  if (options.lut.empty() || options.lut_out_given || to_rec709) return;
  throw UsageError(fmt::format("with --to {}, rushes must be told what {} gives",
                               options.to ? options.to->transfer->id : "source", options.lut),
                   "Add --lut-out rec709 or whichever space it is, or --lut-out target if it "
                   "gives just that.");
}

}  // namespace

bool uses_rendering(const ConvertOptions& options) {
  const auto for_display = [](const auto& space) { return space && space->for_display(); };
  if (!options.ocio.empty()) return false;
  if (options.lut.empty()) return for_display(options.to);
  return for_display(options.lut_in) ||
         (options.lut_out && !for_display(options.lut_out) && for_display(options.to));
}

void refuse_unused_rendering() {
  throw UsageError("--render aces makes only a picture for an SDR display, and a look replaces it",
                   "Leave it out. For HDR, give an ACES configuration to --ocio.");
}

bool needs_curve(const ConvertOptions& options) {
  if (options.exposure_stops != 0 || options.kelvin != kNeutralKelvin || options.tint != 0 ||
      options.cdl_in_acescct)
    return true;
  if (!options.lut.empty()) return options.lut_in || (options.lut_out && !options.to);
  return options.ocio.empty() ? options.to.has_value() : options.ocio_input.empty();
}

void check_looks(const ConvertOptions& options) {
  const auto require = [](bool given, std::string_view dependents, const std::string& file,
                          std::string_view option) {
    if (given && file.empty())
      throw UsageError(fmt::format("{} need --{}", dependents, option),
                       "Add it, or leave them out.");
  };
  require(!options.cdl_id.empty() || options.cdl_in_acescct, "--cdl-id and --cdl-space",
          options.cdl, "cdl");
  require(options.lut_in || options.lut_out || options.lut_in_range || options.lut_out_range,
          "--lut-in, --lut-out and their ranges", options.lut, "lut");
  require(!(options.display + options.view + options.ocio_input).empty(),
          "--display, --view and --ocio-input", options.ocio, "ocio");
  if (!options.lut.empty() && !options.ocio.empty())
    throw UsageError("--lut and --ocio both replace the rendering", "Give one of them.");
}

void settle(ConvertOptions& options) {
  check_looks(options);
  follow_output_name(options);
  if (options.codec == nullptr)
    options.codec = &codec_named(options.container == Container::Mp4 ? "h264" : "prores-422");
  const Codec& codec = *options.codec;
  if (!options.container) options.container = codec.containers().front();
  if (std::ranges::count(codec.containers(), *options.container) == 0)
    refuse_container(codec, *options.container);

  if (options.encoder == CodecChoice::Native && find_native_encoder(codec) == nullptr) {
    throw UsageError(fmt::format("rushes has no native encoder for {}", codec.id),
                     "Leave out --encoder.");
  }
  if (options.start && options.end && options.start->index() == 0 && options.end->index() == 0 &&
      std::get<FrameNumber>(*options.end) <= std::get<FrameNumber>(*options.start))
    throw UsageError("--end is not after --start", "It is the first frame to leave out.");
  const bool rec709 = options.to && (options.to->is("rec709") || options.to->is("bt1886"));
  check_lut_output(options, rec709);
  if (options.gamma_tag && (!rec709 || options.container != Container::Mov)) {
    throw UsageError("--gamma-tag is only for Rec.709 in MOV", "Leave it out.");
  }
}

bool suits_timeline(const ConvertOptions& options) {
  return !options.codec->is_still() && options.container != Container::MxfAtom;
}

std::string output_folder(const ConvertOptions& options) {
  if (!options.output_is_file) return options.output;
  const std::filesystem::path folder = std::filesystem::path(options.output).parent_path();
  return folder.empty() ? "." : folder;
}

std::string_view output_extension(const ConvertOptions& options) {
  if (options.container == Container::MxfAtom) return "mxf";
  return options.codec->is_still() ? options.codec->id : id_of(kContainers, *options.container);
}

}  // namespace rushes
