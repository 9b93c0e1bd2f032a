#pragma once

#include "host/codec/native_codec.h"
#include "host/pipeline/frame_worker.h"
#include "host/pipeline/matting.h"

// The parts of a worker that run on the host, whichever back end it is for.
namespace rushes {

// Gives a frame's picture and matte upright, and decodes them if they come coded.
class SourceStage {
 public:
  SourceStage(SharedStages& shared, const Route& route);

  // Starts a frame, which must outlive the work on it. Returns false if nothing can be decoded.
  bool start(const SourceFrame& frame);

  SourceKind kind() const;
  // It is empty if the frame is opaque.
  const Picture& matte() const { return matte_; }
  // Returns the frame's packet if it may be decoded straight into the colour stage, or else null.
  const Packet* packet_for_colour() const;
  bool decodes_by_bands() const {
    return packet_for_colour() != nullptr && header_.decodes_by_bands;
  }
  FrameDecoder& decoder() const { return *decoder_; }

  Picture decode_upright();
  // Whether that picture's planes are a GPU's.
  bool is_on_device() const {
    const auto* decoded = std::get_if<DecodedPicture>(&frame_->data);
    return decoded != nullptr && decoded->is_on_device;
  }
  SliceDamage damage() const { return decoder_ ? decoder_->damage() : SliceDamage(); }

 private:
  SharedStages& shared_;
  const Route& route_;
  std::unique_ptr<FrameDecoder> decoder_;
  const SourceFrame* frame_ = nullptr;
  FrameDecoder::Header header_;
  Picture matte_;
};

// One worker's share of an output: its colour plan, its adapters and its encoder on the CPU.
class OutputStage {
 public:
  OutputStage(SharedOutput& shared, const Route& route);

  // Fits the colour plan to a source. Returns whether it has changed.
  bool plan_for(const SourceKind& kind);
  const Plan& colour_plan() const { return *colour_plan_; }
  SharedOutput& shared() const { return shared_; }
  // It is null if the GPU encodes, or if the codec takes its frames in order.
  FrameEncoder* encoder() const { return encoder_.get(); }

  // Returns the picture that the colour plan takes: over black, or one field, as this output needs.
  Picture adapt(const Picture& upright, const Picture& matte);
  // Returns the output's own matte, which is empty unless it keeps the source's alpha.
  Picture frame_matte(const Picture& matte) { return matting_.framed(matte); }
  std::vector<BlitLayer> blits(FrameNumber in_source) const;
  // Returns the coded frame with its alpha, for a codec that codes that apart from the colour.
  Packet add_matte(const Packet& packet, const Picture& framed_matte) const;

 private:
  SharedOutput& shared_;
  int lowres_;
  Matting matting_;
  std::unique_ptr<FrameEncoder> encoder_;
  SourceKind planned_kind_;
  std::shared_ptr<const Plan> colour_plan_;
};

// Returns a result with empty outputs.
ConvertedFrame start_result(const SourceFrame& source, const SharedStages& shared);
// Marks a result as damaged if any slice is, and empties it if all are.
void note_damage(ConvertedFrame& result, SliceDamage damage);

}  // namespace rushes
