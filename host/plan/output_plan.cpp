#include "host/plan/output_plan.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/error.h"
#include "host/codec/native_codec.h"
#include "host/plan/recorded_settings.h"
#include "host/plan/sound_plan.h"
#include "io/graphics/font.h"
#include "io/libav/video_encoder.h"
#include "io/source/frame_sampler.h"

namespace rushes {
namespace {

constexpr int kTallestStandardDefinition = 608;
// A timecode track has one byte for its rate.
constexpr int kFastestMovieTimecode = 255;

YccMatrix output_matrix(const OutputPlan& plan, const ConvertOptions& options) {
  YccMatrix matrix =
      options.to ? usual_matrix(*options.to->gamut) : plan.colour.representation.matrix;
  if (!options.to && plan.clip.layout.rgb) matrix = usual_matrix(*plan.colour.space.gamut);
  // Editors take HD for BT.709 whatever its tag.
  using enum CodecFamily::Matrices;
  const CodecFamily::Matrices nameable = options.codec->family->matrices;
  const bool is_hd = plan.description.framing.height > kTallestStandardDefinition;
  if (nameable == OnlyBt709 || (matrix == YccMatrix::Bt601 && (is_hd || nameable == NotBt601)))
    return YccMatrix::Bt709;
  return matrix;
}

ColourTags output_tags(const OutputPlan& plan, const ConvertOptions& options, YccMatrix matrix) {
  if (!options.to && !plan.colour.curve_is_known) {
    return {plan.colour.tags.primaries, plan.colour.tags.transfer, matrix_code(matrix)};
  }
  ColourTags tags = tags_for(options.to.value_or(plan.colour.space), matrix);
  if (options.gamma_tag) tags = {tags.primaries, ColourTags::kUnspecified, tags.matrix, 2.4};
  return tags;
}

bool deepens_for_alpha(const Codec& codec) {
  return codec.family->alpha == CodecFamily::Alpha::In16Bits;
}

// A camera's alpha is always opaque, and burn-ins must not be see-through.
bool keeps_alpha(const ClipInfo& clip, const ConvertOptions& options) {
  return clip.has_alpha && options.codec->holds_alpha() && clip.facts.camera().empty() &&
         options.burn_in.empty() &&
         (!deepens_for_alpha(*options.codec) || shows_transparency(clip));
}

// The encoder may want a deeper or larger picture. The spare column or row is black.
Layout output_layout(OutputPlan& plan, const ConvertOptions& options, FieldOrder fields,
                     bool has_alpha) {
  const Codec& codec = *options.codec;
  Framing& framing = plan.description.framing;
  if (!within_picture_limits(framing.width, framing.height)) {
    throw Error(fmt::format("the output, at {}x{}, is past the limit of picture sizes",
                            framing.width, framing.height),
                "Use a smaller --size.");
  }
  if (framing.height < 2) fields = FieldOrder::Progressive;
  Layout wanted = codec.layout(framing.width, framing.height, fields);
  if (has_alpha && deepens_for_alpha(codec)) wanted.depth = 16;
  const NativeCodec::Encoder* native =
      options.encoder == CodecChoice::Ffmpeg ? nullptr : find_native_encoder(codec);
  plan.encoder = native != nullptr ? Implementation::Native : Implementation::Ffmpeg;
  const Layout layout = native != nullptr ? native->input_layout(codec, wanted)
                                          : LibavEncoder::input_layout(codec, wanted);
  if (layout.width != wanted.width || layout.height != wanted.height) {
    plan.warnings.push_back(fmt::format("{} cannot hold {}x{}, so the picture is padded to {}x{}",
                                        codec.name, wanted.width, wanted.height, layout.width,
                                        layout.height));
  }
  framing.width = layout.width;
  framing.height = layout.height;
  if (layout.interlaced() && !codec.family->codes_fields) {
    plan.warnings.push_back(
        fmt::format("{} has no field coding, so only the container marks the fields", codec.name));
  }
  return layout;
}

Ratio output_rate(Ratio wanted, Container container) {
  if (!is_mxf(container)) return wanted;
  const Ratio rate = standard_spelling(wanted);
  if (rate != nearest_standard_rate(rate.value()) || rate.value() > 120) {
    throw Error(fmt::format("MXF cannot hold {} frames a second", rate_name(rate)),
                "Use --container mov, or set another rate with --project-rate.");
  }
  return rate;
}

std::vector<std::pair<std::string, std::string>> comments_for(const ClipMetadata& metadata,
                                                              FrameNumber first) {
  std::vector<std::pair<std::string, std::string>> comments{
      {"Scene", metadata.scene()},
      {"Take", metadata.take()},
      {"Soundroll", metadata.sound ? metadata.sound->slate().roll : ""},
      {"Sound TC", metadata.sound ? metadata.sound->timecode.at(first).text() : ""}};
  std::erase_if(comments, [](const auto& comment) { return comment.second.empty(); });
  return comments;
}

void label_output(OutputPlan& plan) {
  const ClipInfo& clip = plan.clip;
  OutputFormat& format = plan.format;
  format.name = daily_name(clip);
  // QuickTime keeps the reel in the timecode track. Editors read no timecode as zero anyway.
  const bool needs_timecode = plan.metadata.reel_was_chosen || plan.range.first > 0;
  const bool fits =
      !is_quicktime(format.container) || labels_per_second(format.rate) <= kFastestMovieTimecode;
  if (clip.timecode || needs_timecode ||
      (fits && (!clip.reel.empty() || plan.metadata.reel != stem_of(clip))))
    format.timecode = plan.metadata.daily_timecode(clip).advanced(plan.daily_range().first);
  if (format.timecode && !fits) {
    throw Error(fmt::format("{} cannot hold a timecode or a reel at {} frames a second",
                            id_of(kContainers, format.container), rate_name(format.rate)),
                "Use --container mkv, or set another rate with --project-rate.");
  }
  format.reel = plan.metadata.reel;
  format.creation_time = clip.creation_time;
  format.comments = comments_for(plan.metadata, plan.range.first);
}

// It maps the whole picture to a sphere, so bars or a crop would make it wrong.
void keep_projection(OutputPlan& plan) {
  if (plan.clip.projection.empty()) return;
  const Framing& framing = plan.description.framing;
  const auto is_whole = [](const Span& span, int pixels) {
    return span.source_length == 1 && span.length >= pixels - 1;
  };
  if (is_quicktime(plan.format.container) && is_whole(framing.x, framing.width) &&
      is_whole(framing.y, framing.height)) {
    plan.format.projection = plan.clip.projection;
  } else {
    plan.warnings.emplace_back(
        "only a MOV or MP4 of its own shape can say that it is a 360-degree picture");
  }
}

void plan_burn_ins(OutputPlan& plan, const BurnIn& wanted) {
  plan.burn_in = wanted;
  plan.captions = captions_for(wanted, plan.clip, plan.metadata);
  std::string words = wanted.watermark;
  for (const Caption& caption : plan.captions) words += caption.text;
  if (const char32_t missing = words.empty() ? 0 : Font(wanted.font).first_missing(words)) {
    throw Error(fmt::format("no font on this machine has the character U+{:04X} of its burn-ins",
                            static_cast<std::uint32_t>(missing)),
                "Install one that has it, such as a Noto font, or give one to --font.");
  }
}

}  // namespace

bool OutputPlan::burns_in_timecode() const {
  return std::ranges::any_of(captions,
                             [](const Caption& caption) { return caption.timecode.has_value(); });
}

OutputPlan plan_output(const ClipInfo& clip, FrameRange range, const SourceColour& colour,
                       const ClipMetadata& metadata, const Setup& setup) {
  const ConvertOptions& options = setup.options;
  OutputPlan plan{.clip = clip,
                  .range = range,
                  .colour = colour,
                  .metadata = metadata,
                  .target = options.to.value_or(colour.space),
                  .sound_choice = options.sound_choice,
                  // A repeated frame would show its two fields' moments in the wrong order.
                  .drops_a_field = (options.deinterlace || metadata.converts_rate()) &&
                                   clip.upright_layout().interlaced(),
                  .size = options.size,
                  .warnings = clip.warnings,
                  .faults = clip.faults};
  plan.faults.insert(plan.faults.end(), metadata.faults.begin(), metadata.faults.end());
  for (const auto* more : {&colour.warnings, &metadata.warnings})
    plan.warnings.insert(plan.warnings.end(), more->begin(), more->end());
  if (options.proxy && metadata.retiming) {
    plan.warnings.emplace_back(
        "at the project's rate it cannot be attached to its original as a proxy; --off-speed keep "
        "leaves it at its own");
  }
  const Codec& codec = *options.codec;
  const Container container = *options.container;

  Description& description = plan.description;
  description.source = clip.upright_layout();
  if (plan.drops_a_field) description.source.fields = FieldOrder::Progressive;
  description.source_representation = plan.colour.representation;
  plan.size.is_on_its_side = clip.orientation.transpose;
  description.framing = frame_picture(description.source, clip.pixel_aspect, plan.size);
  if (plan.drops_a_field) description.source = top_field(description.source);
  const bool has_alpha = keeps_alpha(clip, options);
  description.output = output_layout(plan, options, description.source.fields, has_alpha);
  description.output_representation = {description.output.rgb ? Range::Full : Range::Video,
                                       output_matrix(plan, options)};
  description.keep_chroma = !options.to;
  const Grader::Result graded = setup.grader.grade(
      colour,
      {stem_of(clip), metadata.plain_reel, clip.timecode, clip.timing.frames, metadata.card_reel},
      description.output.is_float());
  description.transform = graded.transform;
  plan.cdl = graded.cdl;
  plan.warnings.insert(plan.warnings.end(), graded.warnings.begin(), graded.warnings.end());

  OutputFormat& format = plan.format;
  static_cast<VideoFormat&>(format) = {
      .codec = &codec,
      .layout = description.output,
      .has_alpha = has_alpha,
      .tags = output_tags(plan, options, description.output_representation.matrix),
      .rate = output_rate(metadata.daily_rate(clip), container),
      .pixel_aspect = description.framing.pixel_aspect,
      .bit_rate = codec.family->is_intra_only ? 0 : options.bit_rate};
  format.container = container;
  if (options.to || colour.curve_is_known) format.gamut = plan.target.gamut;
  keep_projection(plan);
  format.sound = plan_sound(plan, container);
  label_output(plan);
  plan_burn_ins(plan, options.burn_in);
  plan.settings = recorded_settings(plan, options) + graded.settings;
  return plan;
}

}  // namespace rushes
