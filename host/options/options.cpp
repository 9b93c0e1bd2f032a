#include "host/options/options.h"

#include <fmt/core.h>

#include "host/base/error.h"
#include "host/options/name_template.h"
#include "host/options/values.h"

namespace rushes {
namespace {

using namespace values;

constexpr Named<BackendChoice> kBackends[] = {
    {"auto", BackendChoice::Auto}, {"cpu", BackendChoice::Cpu}, {"cuda", BackendChoice::Cuda}};
constexpr Named<CodecChoice> kCodecChoices[] = {
    {"auto", CodecChoice::Auto}, {"native", CodecChoice::Native}, {"ffmpeg", CodecChoice::Ffmpeg}};
constexpr Named<bool> kCdlSpaces[] = {{"source", false}, {"acescct", true}};
constexpr Named<bool> kCdlMissing[] = {{"fail", false}, {"none", true}};
constexpr Named<SyncChoice> kSyncChoices[] = {{"auto", SyncChoice::Auto},
                                              {"timecode", SyncChoice::Timecode}};
constexpr Named<ReelSource> kReelSources[] = {{"auto", ReelSource::Auto},
                                              {"metadata", ReelSource::Metadata},
                                              {"name", ReelSource::Name},
                                              {"clip", ReelSource::Clip},
                                              {"card", ReelSource::Card}};
constexpr Named<Joining> kJoinings[] = {
    {"auto", Joining::Auto}, {"none", Joining::Never}, {"touching", Joining::Touching}};

void remove_looks(ConvertOptions& options) {
  for (std::string* text : {&options.cdl, &options.cdl_id, &options.lut, &options.ocio,
                            &options.display, &options.view, &options.ocio_input})
    text->clear();
  options.cdl_in_acescct = options.lut_in_given = options.lut_out_given = false;
  options.lut_in = options.lut_out = std::nullopt;
  options.lut_in_range = options.lut_out_range = std::nullopt;
}

// An alias may imply a gamut.
bool names_gamut(const std::optional<ColourSpace>& space, Text typed) {
  return space && (typed.find('/') != Text::npos || space->gamut->id != space->transfer->gamuts[0]);
}

// Settings, which has the whole list of values, acts on these.
void read_by_settings(ConvertOptions& /*options*/, Text value) { file_name(value); }

using Options = ConvertOptions;
using enum Option::Reach;

constexpr Option kOptions[] = {
    {"from", "Source", "CURVE[/GAMUT]",
     "How the camera recorded: auto, llog, slog3/s-gamut3-cine, ...",
     [](Options& o, Text v) {
       o.from = space_unless("auto", v);
       o.from_names_gamut = names_gamut(o.from, v);
     }},
    {"assume", "Source", "CURVE[/GAMUT]", "The curve of clips that do not say: rec709, llog, ...",
     [](Options& o, Text v) {
       o.assume = space_unless("none", v);
       o.assume_names_gamut = names_gamut(o.assume, v);
     }},
    {"range", "Source", "RANGE", "How the source's codes are stored: auto, full, video or ire",
     [](Options& o, Text v) { o.range = choice_or_auto(kRanges, v); }},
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
    {"cdl-space", "Looks", "SPACE", "Where the CDL acts: source (the camera's log) or acescct",
     [](Options& o, Text v) { o.cdl_in_acescct = choice(kCdlSpaces, v); }},
    {"cdl-missing", "Looks", "WHAT", "For a clip with no entry: fail, or none (no grade)",
     [](Options& o, Text v) { o.cdl_may_be_missing = choice(kCdlMissing, v); }},
    {"lut", "Looks", "FILE", "A .cube, .3dl or .clf, in place of the rendering",
     [](Options& o, Text v) { o.lut = file_name(v); }, Reads},
    {"lut-in", "Looks", "SPACE", "What the LUT takes, if not the camera's signal",
     [](Options& o, Text v) {
       o.lut_in = space_unless("source", v);
       o.lut_in_given = true;
     }},
    {"lut-out", "Looks", "SPACE", "What the LUT gives, if not the target's signal",
     [](Options& o, Text v) {
       o.lut_out = space_unless("target", v);
       o.lut_out_given = true;
     }},
    {"lut-in-range", "Looks", "RANGE", "The levels that the LUT expects: full, video or ire",
     [](Options& o, Text v) { o.lut_in_range = choice_or_auto(kRanges, v); }},
    {"lut-out-range", "Looks", "RANGE", "The levels that the LUT gives: full, video or ire",
     [](Options& o, Text v) { o.lut_out_range = choice_or_auto(kRanges, v); }},
    {"ocio", "Looks", "CONFIG", "An OpenColorIO configuration, in place of the rendering",
     [](Options& o, Text v) { o.ocio = file_name(v); }, Reads},
    {"display", "Looks", "NAME", "Its display, if not the default",
     [](Options& o, Text v) { o.display = v; }},
    {"view", "Looks", "NAME", "Its view, if not the default",
     [](Options& o, Text v) { o.view = v; }},
    {"ocio-input", "Looks", "NAME",
     "Its colour space for the camera's signal; by default, via ACES",
     [](Options& o, Text v) { o.ocio_input = v; }},
    {"no-looks", "Looks", "", "Leave out the CDL, LUT and view that a settings file gives",
     [](Options& o, Text v) {
       if (is_on(v)) remove_looks(o);
     }},
    {"match", "Looks", "FILE",
     "From `rushes match`: make the clip look like the reference camera's",
     [](Options& o, Text v) { o.match = file_name(v); }, Reads},

    {"gamma-tag", "Output", "", "Tag Rec.709 as gamma 2.4, so that Apple's players match a monitor",
     [](Options& o, Text v) { o.gamma_tag = is_on(v); }},

    {"codec", "Output", "CODEC", "prores-422, or another from `rushes list codecs`",
     [](Options& o, Text v) { o.codec = &codec_named(v); }},
    {"container", "Output", "CONTAINER", "mov, mxf, mxf-atom, mp4 or mkv; by default, the codec's",
     [](Options& o, Text v) { o.container = choice_or_auto(kContainers, v); }},
    {"size", "Output", "SIZE", "source, half, 720p, 1080p, 2160p or WxH",
     [](Options& o, Text v) { set_size(o.size, v); }},
    {"fit", "Output", "FIT", "For a size of another shape: pad, crop or stretch",
     [](Options& o, Text v) { o.size.fit = choice(kFits, v); }},
    {"deinterlace", "Output", "", "Make interlaced clips progressive, from one field",
     [](Options& o, Text v) { o.deinterlace = is_on(v); }},
    {"audio", "Output", "TRACKS", "all, recorder, camera, mix (one stereo track) or none",
     [](Options& o, Text v) { o.sound_choice = choice(kSoundChoices, v); }},
    {"name", "Output", "TEMPLATE",
     "Each output's path below -o: {folder}/{name}, {reel}/{scene}-{take}",
     [](Options& o, Text v) {
       expand_name(file_name(v), {});
       o.name_template = v;
     }},
    {"proxy", "Output", "", "Warn of what would stop an editor attaching these to the originals",
     [](Options& o, Text v) { o.proxy = is_on(v); }},

    {"burn-in", "Burn-ins", "FIELDS",
     "Of timecode, name, reel, scene, take, sound-timecode, date; or all",
     [](Options& o, Text v) { o.burn_in.fields = burn_in_fields(v); }},
    {"text", "Burn-ins", "TEXT", "Words of your own, at the top",
     [](Options& o, Text v) { o.burn_in.text = caption(v); }},
    {"watermark", "Burn-ins", "TEXT", "Large faint words across the middle",
     [](Options& o, Text v) { o.burn_in.watermark = caption(v); }},
    {"mask", "Burn-ins", "ASPECT", "Bars that frame the picture, as for 2.39 or 4:3",
     [](Options& o, Text v) { o.burn_in.mask_aspect = aspect(v); }},
    {"mask-opacity", "Burn-ins", "X", "From 0 to 1, which is black",
     [](Options& o, Text v) { o.burn_in.mask_opacity = number(v, 0, 1); }},
    {"text-size", "Burn-ins", "X", "Times the usual size",
     [](Options& o, Text v) { o.burn_in.scale = number(v, 0.25, 4); }},
    {"font", "Burn-ins", "FILE", "A TrueType or OpenType font, in place of DejaVu Sans",
     [](Options& o, Text v) { o.burn_in.font = file_name(v); }, Reads},

    {"reel", "Clips", "NAME", "The reel that every clip gets",
     [](Options& o, Text v) { o.reel = caption(trimmed(v)); }},
    {"reel-from", "Clips", "WHERE",
     "auto, metadata, name (A001 of A001C003), clip (all of it) or card",
     [](Options& o, Text v) {
       o.reel_source = choice(kReelSources, v);
       o.reel.clear();
     }},
    {"desqueeze", "Clips", "FACTOR", "Widen an anamorphic picture, as by 1.33 or 2",
     [](Options& o, Text v) { o.size.desqueeze = number(v, 0.25, 4); }},
    {"sync", "Clips", "HOW", "auto, or timecode to trust it whatever the dates and rates",
     [](Options& o, Text v) { o.sync = choice(kSyncChoices, v); }},
    {"sound-offset", "Clips", "OFFSET",
     "Lay the recorder's sound later: 2 (frames), -40ms, 96samples",
     [](Options& o, Text v) { o.sound_offset = sound_offset(v); }},
    {"ltc", "Clips", "CHANNEL",
     "The camera's channel that holds timecode: auto, none or its number",
     [](Options& o, Text v) {
       o.ltc_channel = same_id(v, "auto") || same_id(v, "none") ? 0 : whole_number(v, 1, 1024);
       if (same_id(v, "none")) o.ltc_channel.reset();
     }},

    {"output", "Run", "PATH", "A folder (dailies/), or a file name for one clip",
     [](Options& o, Text v) { o.output = v; }, Writes},
    {"preset", "Run", "NAME", "A set of options, from `rushes list presets`", read_by_settings},
    {"also", "Run", "PRESET", "A further output from the same decode, in OUT/PRESET",
     read_by_settings, Nothing, true},
    {"config", "Run", "FILE", "A show's settings, presets and rules, in TOML", read_by_settings,
     Machine},
    {"sound", "Run", "FOLDER", "Broadcast WAV files to sync by timecode",
     [](Options& o, Text v) { o.sound.emplace_back(file_name(v)); }, Reads, true},
    {"join", "Run", "WHICH", "Spanned clips: auto (as the card says), none or touching",
     [](Options& o, Text v) { o.joining = choice(kJoinings, v); }},
    {"update", "Run", "", "Write again each daily whose source or settings have changed",
     [](Options& o, Text v) { o.update = is_on(v); }},
    {"overwrite", "Run", "", "Replace outputs that rushes made before",
     [](Options& o, Text v) { o.overwrite = is_on(v); }},
    {"dry-run", "Run", "", "Say what would be done, and write nothing",
     [](Options& o, Text v) { o.dry_run = is_on(v); }},
    {"no-verify", "Run", "", "Do not check clips against their card's MHL",
     [](Options& o, Text v) { o.verify = !is_on(v); }},
    {"no-space-check", "Run", "", "Start even if the outputs seem not to fit",
     [](Options& o, Text v) { o.check_space = !is_on(v); }},
    {"only", "Run", "CLIP", "Of the clips found, convert just this one, and write no logs",
     [](Options& o, Text v) { o.only.emplace_back(file_name(v)); }, Machine, true},
    {"subfolder", "Run", "PATH", "Take the inputs to lie in this subfolder, which -o mirrors",
     [](Options& o, Text v) { o.subfolder = subfolder(v); }, Machine},
    {"unattended", "Run", "", "The inputs were found, not named, and their sound may come later",
     [](Options& o, Text v) { o.unattended = is_on(v); }, Machine},
    {"answer", "Run", "OPTION=VALUE",
     "For clips that ask: camera=NAME, then assume=CURVE or lut=FILE", read_by_settings, Machine,
     true},

    {"ale", "Logs", "FILE", "An Avid log of every clip; {card} in the name makes one for each card",
     [](Options& o, Text v) { o.ale = file_name(v); }, Writes},
    {"csv", "Logs", "FILE", "The same for a spreadsheet, with failed clips too",
     [](Options& o, Text v) { o.csv = file_name(v); }, Writes},
    {"mhl", "Logs", "", "Add the outputs to an ASC MHL history in their folder",
     [](Options& o, Text v) { o.mhl = is_on(v); }},
    {"report", "Logs", "FILE", "One HTML page, with thumbnails, waveforms and warnings",
     [](Options& o, Text v) { o.report = file_name(v); }, Writes},
    {"thumbnails", "Logs", "FOLDER", "A JPEG of each clip, before and after",
     [](Options& o, Text v) { o.thumbnails = file_name(v); }, Machine},
    {"progress-fd", "Logs", "N", "Write progress to this descriptor, as lines of JSON",
     [](Options& o, Text v) { o.progress_descriptor = whole_number(v, 1, 1023); }, Machine},

    {"segment", "Live input", "SECONDS", "Cut a live recording into files of this length",
     [](Options& o, Text v) { o.segment_seconds = number(v, 1, 86400); }},
    {"latency", "Live input", "SECONDS",
     "How far rushes may fall behind a feed before it drops frames",
     [](Options& o, Text v) { o.latency_seconds = number(v, 0.1, 60); }},
    {"once", "Live input", "", "End the recording when its feed first ends, and do not reconnect",
     [](Options& o, Text v) { o.once = is_on(v); }},
    {"secret-file", "Live input", "FILE", "Holds SRT's passphrase, or RTSP's password",
     [](Options& o, Text v) { o.secret_file = file_name(v); }, Machine},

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
