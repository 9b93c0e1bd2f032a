#include "host/pipeline/matting.h"

#include "host/cpu/band_renderer.h"
#include "host/frame/alpha.h"

namespace rushes {

Picture Matting::prepared(Picture picture, const Picture& matte) {
  if (!matte.owner) return picture;
  if (picture.layout.is_float()) picture = unpremultiplied(picture, matte, pool_);
  if (job_.format.has_alpha) return picture;
  const double black = std::max(job_.colour.space.curve().encode(0), 0.0);
  const Affine to_codes = codes_to_signal(picture.layout, job_.colour.representation).inverse();
  return over_black(picture, matte, to_codes({black, black, black}), pool_);
}

Picture Matting::framed(Picture matte) {
  if (!matte.owner || !job_.format.has_alpha) return {};
  const Layout& output = job_.format.layout;
  matte.layout.fields = output.fields;
  if (job_.drops_a_field) {
    matte.layout = top_field(matte.layout);
    for (Plane& plane : matte.planes) plane.stride_bytes *= 2;
  }
  const Plan plan(Description{.source = matte.layout,
                              .source_representation = {Range::Full},
                              .framing = job_.description.framing,
                              .output = {.width = output.width,
                                         .height = output.height,
                                         .depth = 16,
                                         .rgb = true,
                                         .fields = output.fields},
                              .output_representation = {Range::Full}});
  Picture result = take_picture(pool_, plan.output);
  cpu::BandRenderer(plan).render(matte, result);
  return result;
}

}  // namespace rushes
