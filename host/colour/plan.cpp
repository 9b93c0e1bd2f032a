#include "host/colour/plan.h"

#include "host/base/bytes.h"

namespace rushes {

Description copy_of(const Layout& layout) {
  return {.source = layout, .framing = frame_picture(layout, {}, {}), .output = layout};
}

Layout lowres_layout(const Layout& layout, int lowres) {
  Layout reduced = layout;
  reduced.width = divide_up(layout.width, lowres);
  reduced.height = layout.interlaced() ? divide_up((layout.height + 1) / 2, lowres) +
                                             divide_up(layout.height / 2, lowres)
                                       : divide_up(layout.height, lowres);
  return reduced;
}

Plan::Plan(const Description& description)
    : source(lowres_layout(description.source, description.lowres)),
      output(description.output),
      x(description.framing.x),
      y(description.framing.y),
      dither(output.depth == 8) {
  Layout full = description.source;
  if (description.keep_chroma && full.chroma_shift_y == 0 &&
      full.chroma_shift_x == output.chroma_shift_x)
    full.siting_x = 0;
  for (int plane = 0; plane < 2; ++plane) {
    const int shift_x = plane * full.chroma_shift_x;
    const int shift_y = plane * full.chroma_shift_y;
    horizontal[plane] = make_filter({full.width, shift_x, shift_x > 0 ? full.siting_x : 0, false,
                                     description.lowres, source.plane_width(plane)},
                                    x);
    vertical[plane] =
        make_filter({full.height, shift_y, shift_y > 0 ? full.siting_y : 0, full.interlaced(),
                     description.lowres, source.plane_height(plane)},
                    y);
  }

  const Affine to_codes = codes_to_signal(output, description.output_representation).inverse();
  transform.then(codes_to_signal(source, description.source_representation))
      .then(description.transform)
      .then(to_codes);
  ops = lowered(transform, output.is_float());
  // Only stills come as floats. Their light has no limit, so scaling can cancel any amount of it.
  if (source.is_float() && (horizontal[0].taps > 1 || vertical[0].taps > 1))
    ops.fall_back_everywhere();
  for (int plane = 0; plane < kPlanes; ++plane) {
    black[plane] = static_cast<float>(to_codes.offset[plane]);
  }

  // With no colour change, new chroma depends only on old chroma, and filtering would just blur it.
  const AxisFilter& chroma = horizontal[1];
  if (description.transform.steps().empty() && chroma.shape == AxisFilter::Shape::Double &&
      chroma.phase == 0) {
    chroma_side_weight = 0;
  }
}

}  // namespace rushes
