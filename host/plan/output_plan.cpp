#include "host/plan/output_plan.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/bytes.h"
#include "host/base/digest.h"
#include "host/base/error.h"
#include "host/pipeline/soundtrack.h"
#include "io/graphics/font.h"
#include "io/libav/video_encoder.h"
#include "io/source/frame_sampler.h"

namespace rushes {
namespace {

using Family = Codec::Family;

constexpr int kTallestStandardDefinition = 608;

YccMatrix output_matrix(const OutputPlan& plan, const ConvertOptions& options) {
  YccMatrix matrix =
      options.to ? usual_matrix(*options.to->gamut) : plan.colour.representation.matrix;
  if (!options.to && plan.clip.layout.rgb) matrix = usual_matrix(*plan.colour.space.gamut);
  // Editors take HD for BT.709 whatever its tag, and DNx has no way to say BT.601.
  const Family family = options.codec->family;
  const bool is_hd = plan.description.framing.height > kTallestStandardDefinition;
  if (family == Family::DnxHd || (matrix == YccMatrix::Bt601 && (is_hd || family == Family::DnxHr)))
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

// libavcodec writes these with alpha only in 16 bits.
bool deepens_for_alpha(const Codec& codec) {
  return codec.family == Family::Dpx || codec.family == Family::Ffv1;
}

// A camera's alpha is always opaque, and burn-ins must not be see-through.
bool keeps_alpha(const ClipInfo& clip, const ConvertOptions& options) {
  return clip.has_alpha && options.codec->holds_alpha() && clip.facts.camera().empty() &&
         options.burn_in.empty() &&
         (!deepens_for_alpha(*options.codec) || shows_transparency(clip));
}

// Some codecs hold only whole pairs of pixels; the spare column or row is black.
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
  const bool interlaced = fields != FieldOrder::Progressive;
  const bool needs_pairs = codec.family == Family::H264 || codec.family == Family::V210;
  const int width = needs_pairs ? round_up(framing.width, 2) : framing.width;
  int height =
      codec.family == Family::H264 ? round_up(framing.height, interlaced ? 4 : 2) : framing.height;
  // FFmpeg's ProRes decoder miscounts the slices of fields whose heights straddle a macroblock.
  if (codec.family == Family::ProRes && interlaced && height % 32 == 1) ++height;
  if (width != framing.width || height != framing.height) {
    plan.warnings.push_back(fmt::format("{} cannot hold {}x{}, so the picture is padded to {}x{}",
                                        codec.name, framing.width, framing.height, width, height));
  }
  framing.width = width;
  framing.height = height;

  Layout layout = codec.layout(width, height, fields);
  // libavcodec's ProRes encoders take 10 bits at most.
  if (codec.family == Family::ProRes)
    layout.depth = options.encoder == CodecChoice::Ffmpeg ? 10 : prores::kEncoderDepth;
  if (has_alpha && deepens_for_alpha(codec)) layout.depth = 16;
  check_encodable(codec, layout);
  if (codec.family == Family::DnxHr && interlaced) {
    plan.warnings.emplace_back(
        "DNxHR has no field coding, so only the container marks the fields; dnxhd-* and ProRes "
        "keep them apart");
  }
  return layout;
}

Ratio output_rate(const ClipInfo& clip, Container container) {
  if (!is_mxf(container)) return clip.timing.rate;
  const Ratio rate = standard_spelling(clip.timing.rate);
  if (rate != nearest_standard_rate(rate.value()) || rate.value() > 120) {
    throw Error(fmt::format("MXF cannot hold {} frames a second", rate_name(rate)),
                "Use --container mov.");
  }
  return rate;
}

std::vector<std::pair<std::string, std::string>> comments_for(const ClipMetadata& metadata) {
  if (!metadata.sound) return {};
  std::vector<std::pair<std::string, std::string>> comments{
      {"Scene", metadata.scene()},
      {"Take", metadata.take()},
      {"Soundroll", metadata.sound->slate().roll},
      {"Sound TC", metadata.sound->timecode.at(0).text()}};
  std::erase_if(comments, [](const auto& comment) { return comment.second.empty(); });
  return comments;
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

// How much of the shrinking the ProRes decoder can do, by leaving out the high frequencies.
int decoder_lowres(const OutputPlan& plan) {
  const Layout& source = plan.description.source;
  const Framing& framing = plan.description.framing;
  const double shrink = std::min(source.width * framing.x.source_length / framing.x.length,
                                 source.height * framing.y.source_length / framing.y.length);
  // A mirrored picture must be whole blocks, or its reduced samples would lie off their grid.
  if (!plan.clip.orientation.upright() && (source.width % 8 != 0 || source.height % 8 != 0))
    return 1;
  // Two frequencies of eight filter poorly, so a quarter is used only with a real filter after it.
  return shrink >= 6 ? 4 : shrink >= 1.99 ? 2 : 1;
}

void choose_codecs(OutputPlan& plan, const ConvertOptions& options) {
  const bool from_prores = plan.clip.codec == "prores";
  if (options.decoder == CodecChoice::Native && !from_prores) {
    throw Error(fmt::format("rushes has no native decoder for {}", plan.clip.codec),
                "Leave out --decoder.");
  }
  plan.native_decoder = from_prores && options.decoder != CodecChoice::Ffmpeg;
  if (plan.native_decoder && !plan.drops_a_field) plan.description.lowres = decoder_lowres(plan);

  const OutputFormat& format = plan.format;
  if (format.codec->family != Family::ProRes || options.encoder == CodecChoice::Ffmpeg) return;
  const auto code = [](int tag) { return static_cast<std::uint8_t>(tag); };
  plan.prores = std::make_shared<prores::EncodingPlan>(prores::EncodingPlan::Settings{
      format.codec->profile,
      format.layout.width,
      format.layout.height,
      format.layout.fields,
      format.rate,
      format.pixel_aspect,
      {code(format.tags.primaries), code(format.tags.transfer), code(format.tags.matrix)}});
}

std::string settings_text(const OutputPlan& plan, const ConvertOptions& options) {
  const Framing& framing = plan.description.framing;
  const Representation& source = plan.colour.representation;
  std::string text = fmt::format(
      "from={} range={} matrix={} to={} codec={} size={}x{}", plan.colour.space.id(),
      id_of(kRanges, source.range), id_of(kYccMatrices, source.matrix),
      options.to ? options.to->id() : "source", options.codec->id, framing.width, framing.height);
  if (options.size.kind == SizeRequest::Kind::Exact)
    text += fmt::format(" fit={}", id_of(kFits, options.size.fit));
  if (options.size.desqueeze != 1) text += fmt::format(" desqueeze={}", options.size.desqueeze);
  if (options.gamma_tag) text += " gamma-tag=true";
  if (options.container == Container::MxfAtom) text += " container=mxf-atom";
  if (plan.drops_a_field) text += " deinterlace=true";
  if (plan.metadata.reel_was_chosen) text += " reel=" + digest_of(plan.metadata.reel);
  if (plan.metadata.sound) text += " sound=" + plan.metadata.sound->fingerprint;
  if (plan.sound_choice != SoundChoice::All)
    text += fmt::format(" audio={}", id_of(kSoundChoices, plan.sound_choice));
  if (!plan.burn_in.empty()) text += " burn-in=" + burn_in_digest(plan.burn_in, plan.captions);
  return text;
}

}  // namespace

Layout top_field(Layout layout) {
  layout.height = (layout.height + 1) / 2;
  layout.fields = FieldOrder::Progressive;
  return layout;
}

OutputPlan plan_output(const ClipInfo& clip, const ConvertOptions& options, const Grader& grader) {
  return plan_output(clip, decide_source_colour(clip, options, needs_curve(options)),
                     describe_clip(clip, options), options, grader);
}

OutputPlan plan_output(const ClipInfo& clip, const SourceColour& colour,
                       const ClipMetadata& metadata, const ConvertOptions& options,
                       const Grader& grader) {
  OutputPlan plan{.clip = clip,
                  .colour = colour,
                  .metadata = metadata,
                  .target = options.to.value_or(colour.space),
                  .sound_choice = options.sound_choice,
                  .drops_a_field = options.deinterlace && clip.upright_layout().interlaced(),
                  .desqueeze = options.size.desqueeze,
                  .warnings = clip.warnings,
                  .faults = clip.faults};
  plan.faults.insert(plan.faults.end(), metadata.faults.begin(), metadata.faults.end());
  for (const auto* more : {&colour.warnings, &metadata.warnings})
    plan.warnings.insert(plan.warnings.end(), more->begin(), more->end());
  const Codec& codec = *options.codec;
  const Container container = *options.container;

  Description& description = plan.description;
  description.source = clip.upright_layout();
  if (plan.drops_a_field) description.source.fields = FieldOrder::Progressive;
  description.source_representation = plan.colour.representation;
  description.framing = frame_picture(description.source, clip.pixel_aspect, options.size);
  if (plan.drops_a_field) description.source = top_field(description.source);
  const bool has_alpha = keeps_alpha(clip, options);
  description.output = output_layout(plan, options, description.source.fields, has_alpha);
  description.output_representation = {description.output.rgb ? Range::Full : Range::Video,
                                       output_matrix(plan, options)};
  description.keep_chroma = !options.to;
  const Grader::Result graded = grader.grade(
      colour,
      {stem_of(clip), metadata.plain_reel, clip.timecode, clip.timing.frames, metadata.card_reel},
      description.output.is_float());
  description.transform = graded.transform;
  plan.cdl = graded.cdl;
  plan.warnings.insert(plan.warnings.end(), graded.warnings.begin(), graded.warnings.end());

  plan.format = {.codec = &codec,
                 .container = container,
                 .layout = description.output,
                 .has_alpha = has_alpha,
                 .tags = output_tags(plan, options, description.output_representation.matrix),
                 .rate = output_rate(clip, container),
                 .pixel_aspect = description.framing.pixel_aspect,
                 .sound = plan_sound(plan, container),
                 .name = stem_of(clip),
                 .timecode = clip.timecode,
                 .reel = metadata.reel,
                 .creation_time = clip.creation_time,
                 .comments = comments_for(metadata)};
  // QuickTime keeps the reel in the timecode track. Editors read no timecode as zero anyway.
  if (!clip.timecode && (!clip.reel.empty() || metadata.reel_was_chosen))
    plan.format.timecode = Timecode{0, clip.timing.rate};
  plan_burn_ins(plan, options.burn_in);
  choose_codecs(plan, options);
  plan.settings = settings_text(plan, options) + graded.settings;
  return plan;
}

}  // namespace rushes
