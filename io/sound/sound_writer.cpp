#include "io/sound/sound_writer.h"

#include <algorithm>
#include <cmath>

#include "io/sound/pcm.h"

namespace rushes {
namespace {

constexpr int kAacBitsPerChannel = 96000;

// By SampleFormat.
constexpr AVCodecID kPcmCodecs[] = {AV_CODEC_ID_PCM_S16LE, AV_CODEC_ID_PCM_S24LE,
                                    AV_CODEC_ID_PCM_S32LE, AV_CODEC_ID_PCM_F32LE,
                                    AV_CODEC_ID_PCM_F64LE};

libav::Unique<AVCodecContext> open_aac(const SoundFormat& format) {
  const AVCodec* codec = avcodec_find_encoder_by_name("aac");
  auto context = libav::own(avcodec_alloc_context3(codec));
  context->sample_rate = format.sample_rate;
  context->sample_fmt = AV_SAMPLE_FMT_FLTP;
  context->time_base = {1, format.sample_rate};
  context->bit_rate = std::int64_t{kAacBitsPerChannel} * format.channels;
  context->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
  av_channel_layout_default(&context->ch_layout, format.channels);
  // AAC keeps only the bass of a subwoofer's channel, so none is called that unless it is one.
  const std::uint64_t usual = context->ch_layout.u.mask;
  const std::uint64_t up_to_subwoofer = 2 * AV_CH_LOW_FREQUENCY - 1;
  if ((usual & AV_CH_LOW_FREQUENCY) != 0 &&
      (usual & up_to_subwoofer) != (format.speakers & up_to_subwoofer))
    av_channel_layout_from_mask(&context->ch_layout, format.channels == 3   ? AV_CH_LAYOUT_SURROUND
                                                     : format.channels == 6 ? AV_CH_LAYOUT_6POINT0
                                                     : format.channels == 7
                                                         ? AV_CH_LAYOUT_7POINT0
                                                         : AV_CH_LAYOUT_OCTAGONAL);
  libav::check(avcodec_open2(context.get(), codec, nullptr), "encode the sound as AAC");
  return context;
}

}  // namespace

SoundWriter::SoundWriter(Muxer& muxer, const SoundFormat& format, Coding coding)
    : muxer_(muxer), stream_(muxer.add_stream()), format_(format) {
  stream_.time_base = {1, format.sample_rate};
  libav::set_tag(&stream_.metadata, "title", format.title);
  libav::set_tag(&stream_.metadata, "language", format.language);
  AVCodecParameters& codec = *stream_.codecpar;
  if (coding == Coding::Aac) {
    encoder_ = open_aac(format);
    libav::check(avcodec_parameters_from_context(&codec, encoder_.get()), "describe the sound");
    return;
  }
  const int bytes = pcm_sample_bytes(format.samples);
  codec.codec_type = AVMEDIA_TYPE_AUDIO;
  codec.codec_id = kPcmCodecs[static_cast<int>(format.samples)];
  codec.sample_rate = format.sample_rate;
  codec.bits_per_coded_sample = 8 * bytes;
  codec.block_align = bytes * format.channels;
  codec.ch_layout.order = AV_CHANNEL_ORDER_UNSPEC;
  codec.ch_layout.nb_channels = format.channels;
  if (format.speakers != 0) av_channel_layout_from_mask(&codec.ch_layout, format.speakers);
}

void SoundWriter::write(const Samples& samples) {
  if (samples.empty()) return;
  if (!encoder_) return write_pcm(samples);
  waiting_.insert(waiting_.end(), samples.begin(), samples.end());
  const std::ptrdiff_t block = std::ptrdiff_t{encoder_->frame_size} * format_.channels;
  auto done = waiting_.begin();
  for (; waiting_.end() - done >= block; done += block) encode({done, done + block});
  waiting_.erase(waiting_.begin(), done);
}

void SoundWriter::finish() {
  if (!encoder_) return;
  if (!waiting_.empty()) encode(waiting_);
  encode({});
}

void SoundWriter::write_pcm(const Samples& samples) {
  const int bytes = pcm_sample_bytes(format_.samples);
  const auto packet = libav::own(av_packet_alloc());
  libav::check(av_new_packet(packet.get(), static_cast<int>(samples.size()) * bytes),
               "write the sound");
  pack_pcm(samples, format_.samples, packet->data);
  packet->pts = packet->dts = position_;
  packet->duration = std::ssize(samples) / format_.channels;
  packet->flags = AV_PKT_FLAG_KEY;
  position_ += packet->duration;
  muxer_.write(*packet, stream_, {1, format_.sample_rate});
}

// No samples end the stream.
void SoundWriter::encode(std::span<const double> samples) {
  libav::Unique<AVFrame> frame;
  if (!samples.empty()) {
    frame = libav::own(av_frame_alloc());
    frame->format = encoder_->sample_fmt;
    frame->sample_rate = format_.sample_rate;
    frame->nb_samples = static_cast<int>(samples.size()) / format_.channels;
    frame->pts = position_;
    position_ += frame->nb_samples;
    libav::check(av_channel_layout_copy(&frame->ch_layout, &encoder_->ch_layout),
                 "encode the sound");
    libav::check(av_frame_get_buffer(frame.get(), 0), "encode the sound");
    for (std::size_t i = 0; i < samples.size(); ++i) {
      auto* channel = reinterpret_cast<float*>(frame->extended_data[i % format_.channels]);
      channel[i / format_.channels] =
          std::isnan(samples[i]) ? 0 : static_cast<float>(std::clamp(samples[i], -1.0, 1.0));
    }
  }
  libav::check(avcodec_send_frame(encoder_.get(), frame.get()), "encode the sound");
  const auto packet = libav::own(av_packet_alloc());
  while (avcodec_receive_packet(encoder_.get(), packet.get()) == 0)
    muxer_.write(*packet, stream_, encoder_->time_base);
}

}  // namespace rushes
