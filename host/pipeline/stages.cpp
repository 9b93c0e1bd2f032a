#include "host/pipeline/stages.h"

#include "host/pipeline/damage.h"
#include "host/pipeline/output_writer.h"
#include "host/plan/changed_source.h"

namespace rushes {

SharedOutput::SharedOutput(const ClipPlan& clip, std::size_t output_index, BufferPool output_pool)
    : index(output_index), plan(clip.outputs[index]), pool(std::move(output_pool)) {
  if (!plan.burn_in.empty()) burn_ins.emplace(plan);
}

std::shared_ptr<const Plan> SharedOutput::colour_plan(const SourceKind& kind, int lowres) {
  const std::lock_guard lock(mutex_);
  if (colour_plan_ && planned_kind_ == kind) return colour_plan_;
  Description description = description_for(plan, kind.stored, kind.marks);
  description.lowres = lowres;
  colour_plan_ = std::make_shared<Plan>(description);
  planned_kind_ = kind;
  return colour_plan_;
}

SourceStage::SourceStage(SharedStages& shared, const Route& route)
    : shared_(shared), route_(route) {
  if (route.workers_decode)
    decoder_ =
        find_native_decoder(shared.clip.codec)->open({shared.clip.layout, shared.clip.fourcc});
}

bool SourceStage::start(const SourceFrame& frame) {
  frame_ = &frame;
  if (const auto* decoded = std::get_if<DecodedPicture>(&frame.data)) {
    header_ = {decoded->picture.layout};
    matte_ = decoded->matte;
  } else {
    const auto header = decoder_->start(std::get<Packet>(frame.data), route_.lowres);
    if (!is_worth_decoding(header, shared_.clip.layout)) return false;
    header_ = *header;
    matte_ = decoder_->decode_matte(shared_.upright_pool);
  }
  if (matte_.owner) matte_ = reoriented(matte_, shared_.clip.orientation, shared_.upright_pool);
  return true;
}

SourceKind SourceStage::kind() const {
  const auto* decoded = std::get_if<DecodedPicture>(&frame_->data);
  return {header_.layout,
          decoded != nullptr && decoded->marks ? *decoded->marks : shared_.clip.first_marks};
}

const Packet* SourceStage::packet_for_colour() const {
  return route_.has_adapters || matte_.owner ? nullptr : std::get_if<Packet>(&frame_->data);
}

Picture SourceStage::decode_upright() {
  Picture stored;
  if (const auto* decoded = std::get_if<DecodedPicture>(&frame_->data)) {
    stored = decoded->picture;
  } else {
    stored = decoder_->decode_picture();
    stored.layout = lowres_layout(header_.layout, route_.lowres);
  }
  return reoriented(stored, shared_.clip.orientation, shared_.upright_pool);
}

OutputStage::OutputStage(SharedOutput& shared, const Route& route)
    : shared_(shared), lowres_(route.lowres), matting_(shared.plan) {
  const CodecStage& stage = route.encoders[shared.index];
  if (!stage.is_on_gpu()) encoder_ = open_frame_encoder(shared.plan.format, stage.implementation);
}

bool OutputStage::plan_for(const SourceKind& kind) {
  if (colour_plan_ && planned_kind_ == kind) return false;
  planned_kind_ = kind;
  colour_plan_ = shared_.colour_plan(kind, lowres_);
  return true;
}

Picture OutputStage::adapt(const Picture& upright, const Picture& matte) {
  const Picture picture = matting_.prepared(upright, matte);
  return shared_.plan.drops_a_field ? top_field(picture) : picture;
}

std::vector<BlitLayer> OutputStage::blits(FrameNumber in_source) const {
  if (!shared_.burn_ins) return {};
  std::vector<BlitLayer> layers = shared_.burn_ins->blits(std::max<FrameNumber>(in_source, 0));
  // The captions are on top.
  if (in_source == kNoOneFrame) layers.back().clear();
  return layers;
}

Packet OutputStage::add_matte(const Packet& packet, const Picture& framed_matte) const {
  const VideoFormat& format = shared_.plan.format;
  const NativeCodec::Encoder* native =
      format.has_alpha ? find_native_encoder(*format.codec) : nullptr;
  if (native == nullptr || native->add_matte == nullptr) return packet;
  return native->add_matte(packet, framed_matte, shared_.pool);
}

ConvertedFrame start_result(const SourceFrame& source, const SharedStages& shared) {
  return {source.in_output,
          source.damaged,
          source.after_loss,
          std::vector<OutputFrame>(shared.outputs.size()),
          {},
          source.is_stand_in};
}

void note_damage(ConvertedFrame& result, SliceDamage damage) {
  result.damaged = result.damaged || damage.damaged > 0;
  if (damage.is_total()) std::ranges::fill(result.outputs, OutputFrame());
}

}  // namespace rushes
