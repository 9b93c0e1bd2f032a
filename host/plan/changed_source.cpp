#include "host/plan/changed_source.h"

#include <fmt/core.h>

#include "host/base/error.h"

namespace rushes {

Description description_for(const OutputPlan& plan, const Layout& stored,
                            const PictureMarks& marks) {
  const ClipInfo& clip = plan.clip;
  const PictureMarks& first = clip.first_marks;
  const bool is_resized = stored.width != clip.layout.width || stored.height != clip.layout.height;
  Description description = plan.description;
  description.source = reoriented(stored, clip.orientation);

  const bool is_reshaped = marks.pixel_aspect != first.pixel_aspect && marks.pixel_aspect.num > 0;
  if (is_resized || is_reshaped) {
    Ratio aspect = is_reshaped ? marks.pixel_aspect : clip.pixel_aspect;
    if (is_reshaped && clip.orientation.transpose) std::swap(aspect.num, aspect.den);
    const Framing& frame = plan.description.framing;
    SizeRequest size = plan.size;
    size.kind = SizeRequest::Kind::Exact;
    size.width = frame.width;
    size.height = frame.height;
    description.framing = frame_picture(description.source, aspect, size, frame.pixel_aspect);
  }
  if (plan.drops_a_field) description.source = top_field(description.source);

  const ColourSpace was = space_of({.transfer = first.transfer});
  const ColourSpace now = space_of({.transfer = marks.transfer});
  if (!plan.colour.curve_was_given && marks.transfer != ColourTags::kUnspecified &&
      now.transfer != was.transfer && !(now.for_display() && was.for_display())) {
    throw Error(
        fmt::format("its curve changes from {} to {} part way", was.transfer->id, now.transfer->id),
        "Cut it in two there with another program, and convert both.");
  }
  Representation& codes = description.source_representation;
  if (!plan.colour.range_was_given && marks.is_full_range != first.is_full_range)
    codes.range = marks.is_full_range ? Range::Full : Range::Video;
  if (!plan.colour.matrix_was_given && (is_resized || marks.matrix != first.matrix))
    codes.matrix =
        matrix_of({.matrix = marks.matrix}).value_or(usual_matrix(plan.colour.space, stored));
  return description;
}

}  // namespace rushes
