#include "host/pipeline/output_writer.h"

#include "host/codec/native_codec.h"

namespace rushes {

OutputWriter::OutputWriter(const VideoFormat& format, Implementation encoder, const Opener& open,
                           bool live) {
  if (encoder == Implementation::Native) {
    writer_ = open(find_native_encoder(*format.codec)->describe_stream(format));
    return;
  }
  auto libav = std::make_unique<LibavEncoder>(format, live);
  writer_ = open(libav->describe_stream());
  if (!format.codec->family->is_intra_only) queued_encoder_ = std::move(libav);
}

void OutputWriter::write_frame(const OutputFrame& frame) {
  const FrameNumber number = frames_++;
  if (!queued_encoder_) return writer_->write_frame({frame.packet, number, number});
  queued_encoder_->send(frame.picture, number);
  write_ready_frames();
}

void OutputWriter::finish(const Record& record) {
  if (queued_encoder_) {
    queued_encoder_->flush();
    write_ready_frames();
  }
  writer_->finish(record);
}

void OutputWriter::write_ready_frames() {
  while (const std::optional<OutputPacket> packet = queued_encoder_->receive())
    writer_->write_frame(*packet);
}

std::unique_ptr<FrameEncoder> open_frame_encoder(const VideoFormat& format,
                                                 Implementation implementation) {
  if (implementation == Implementation::Native)
    return find_native_encoder(*format.codec)->open(format);
  return format.codec->family->is_intra_only ? std::make_unique<LibavEncoder>(format) : nullptr;
}

}  // namespace rushes
