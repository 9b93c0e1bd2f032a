#include "host/pipeline/matting.h"

#include "host/cpu/band_renderer.h"
#include "host/frame/alpha.h"

namespace rushes {

Picture Matting::prepared(Picture picture, const Picture& matte) {
  if (!matte.owner) return picture;
  if (picture.layout.is_float()) picture = unpremultiplied(picture, matte, pool_);
  if (output_.format.has_alpha) return picture;
  const double black = std::max(output_.colour.space.curve().encode(0), 0.0);
  const Affine to_codes = codes_to_signal(picture.layout, output_.colour.representation).inverse();
  return over_black(picture, matte, to_codes({black, black, black}), pool_);
}

Picture Matting::framed(Picture matte) {
  if (!matte.owner || !output_.format.has_alpha) return {};
  const Layout& layout = output_.format.layout;
  matte.layout.fields = layout.fields;
  if (output_.drops_a_field) matte = top_field(matte);
  const Plan plan(Description{.source = matte.layout,
                              .source_representation = {Range::Full},
                              .framing = output_.description.framing,
                              .output = {.width = layout.width,
                                         .height = layout.height,
                                         .depth = 16,
                                         .rgb = true,
                                         .fields = layout.fields},
                              .output_representation = {Range::Full}});
  Picture result = take_picture(pool_, plan.output);
  cpu::BandRenderer(plan).render(matte, result);
  return result;
}

}  // namespace rushes
