#include "host/match/workflow/camera_clip.h"

#include <fmt/core.h>

#include <algorithm>

#include "host/base/cores.h"
#include "host/base/error.h"
#include "host/base/naming.h"
#include "host/cpu/band_renderer.h"
#include "host/dailies/settings/setups.h"
#include "host/plan/source/matched_colour.h"
#include "io/source/probe.h"

namespace rushes {
namespace {

constexpr int kSmallestSide = 32;

// The warnings about reading a clip name convert's options.
std::string with_own_options(std::string text, const std::string& role) {
  for (const auto& [theirs, ours] : {std::pair("--from", "curve"), std::pair("--range", "range")}) {
    for (std::size_t at = text.find(theirs); at != std::string::npos; at = text.find(theirs, at))
      text.replace(at, std::string_view(theirs).size(), fmt::format("--{}-{}", role, ours));
  }
  return text;
}

// Square pixels, and no more of them than the fit needs or the clip has.
Framing working_framing(const ClipInfo& clip) {
  const Layout layout = clip.upright_layout();
  const double wide = layout.width * clip.pixel_aspect.value();
  const double scale =
      std::min(std::sqrt(match::Image::kWorkingPixels / (wide * layout.height)), 1.0);
  const auto width = static_cast<int>(std::lround(wide * scale));
  const auto height = static_cast<int>(std::lround(layout.height * scale));
  if (std::min(width, height) < kSmallestSide) {
    throw Error(fmt::format("{}: at {}x{}, it is too small or narrow to match", clip.path,
                            layout.width, layout.height),
                "Use the camera's whole picture.");
  }
  return frame_picture(layout, {}, {SizeRequest::Kind::Exact, width, height, Fit::Stretch});
}

// The show's rules and clip sheets hold as for `convert`, but for the match, which may be the very
// one that is being made.
std::shared_ptr<const std::deque<Setup>> setups_for(const ClipInfo& clip, const CameraCall& call,
                                                    const std::string& config) {
  OptionValues values = call.reading;
  if (!config.empty()) values.emplace_back("config", config);
  const Settings settings = Settings(values).for_inputs({&call.path, 1});
  Setups setups(settings, [](ConvertOptions& options) { options.match.clear(); });
  ClipReport report{.source = {call.path}, .clip = clip};
  setups.consult(report, card_name(find_sources({&call.path, 1}, {}).sources.at(0)));
  return setups.setups_of(report);
}

std::optional<Transform> look_of(const ClipInfo& clip, const Setup& setup) {
  const ConvertOptions& options = setup.options;
  if (!options.to || !options.to->for_display()) return std::nullopt;
  try {
    const SourceColour colour = decide_source_colour(clip, options, needs_curve(options));
    const CdlFile::Clip named{stem_of(clip), describe_clip(clip, {}).reel, clip.timecode,
                              clip.timing.frames};
    return setup.grader.grade(colour, named, false).transform;
  } catch (const Error&) {
    return std::nullopt;
  }
}

}  // namespace

CameraClip::CameraClip(const CameraCall& call, const std::string& config)
    : call_(call),
      info_(naming(call.path, [&] { return probe_clip(call.path); })),
      reader_(std::make_unique<VideoReader>(
          info_, VideoReader::Options{.threads = usable_cores(), .pool = BufferPool()})) {
  const auto setups = setups_for(info_, call, config);
  const ConvertOptions& options = setups->front().options;
  look_ = look_of(info_, setups->front());
  SourceColour colour;
  try {
    // Only the reference's gamut outlives the fit.
    colour = decide_source_colour(info_, options,
                                  (options.from || options.assume) && call.role == "reference");
  } catch (const Error& error) {
    throw Error(fmt::format("{}: {}", call.path, error.cause()),
                with_own_options(std::string(error.remedy()), call.role));
  }
  if (options.exposure_index > 0 && colour.space.transfer->at_index != nullptr)
    colour.space.exposure_index = options.exposure_index;
  camera_ = camera_to_match(info_, options, colour);
  for (const std::string& warning : colour.warnings)
    warnings_.push_back(fmt::format("{}: {}", call.path, with_own_options(warning, call.role)));

  const Framing framing = working_framing(info_);
  description_ = {.source_representation = colour.representation,
                  .framing = framing,
                  .output = {framing.width, framing.height, kFloatDepth, true}};
  shot_ = {.name = call.path, .knowledge = {.family = call.family}};
  if (call.corners) place_corners(*call.corners);

  // A camera's "Rec.709" is a look of its own, so only the user's word fixes such a curve.
  if (call.distrust_clip || (colour.space.for_display() && !options.from)) return;
  curve_evidence_ = options.from ? fmt::format("--{}-curve", call.role) : colour.curve_evidence;
  shot_.knowledge.curve = colour.space.curve();
  // Linear light has no codes to judge an error in. A log stands in for it, and leaves the matrix
  // as it is.
  if (colour.space.is("linear")) {
    shot_.knowledge.curve = colour_space_named("acescct").curve();
    description_.transform.then(step::Encode{*shot_.knowledge.curve});
    if (look_) look_ = Transform().then(step::Decode{*shot_.knowledge.curve}).then(*look_);
  }
}

void CameraClip::place_corners(const match::Corners& given) {
  const Layout layout = info_.upright_layout();
  match::Corners corners = given;
  for (match::Point& corner : corners) {
    if (corner.x < -1 || corner.y < -1 || corner.x > layout.width || corner.y > layout.height) {
      throw UsageError(fmt::format("--{}-corners: {},{} is outside {}, which is {}x{}", call_.role,
                                   corner.x, corner.y, call_.path, layout.width, layout.height),
                       "Give pixels from the top left of the whole frame.");
    }
    corner = {(corner.x + 0.5) * description_.output.width / layout.width - 0.5,
              (corner.y + 0.5) * description_.output.height / layout.height - 0.5};
  }
  shot_.corners = corners;
}

std::optional<match::Image> CameraClip::read(std::int64_t frame) const {
  const std::optional<Picture> stored =
      naming(call_.path, [&] { return read_picture_at(*reader_, frame); });
  if (!stored) return std::nullopt;
  BufferPool pool;
  const Picture upright = reoriented(*stored, info_.orientation, pool);
  Description description = description_;
  description.source = upright.layout;
  const Plan plan(description);
  const Picture planar = allocate_picture(plan.output);
  cpu::BandRenderer(plan).render(upright, planar);

  match::Image image{plan.output.width, plan.output.height};
  image.rgb.reserve(std::size_t{3} * image.width * image.height);
  for (int y = 0; y < image.height; ++y) {
    for (int x = 0; x < image.width; ++x) {
      for (const Plane& plane : planar.planes) image.rgb.push_back(plane.row<float>(y)[x]);
    }
  }
  return image;
}

}  // namespace rushes
