#include <fmt/core.h>

#include <algorithm>
#include <deque>

#include "host/base/error.h"
#include "io/libav/pixel_format.h"
#include "io/mxf/header.h"
#include "io/output/movie_header.h"
#include "io/output/recording_muxer.h"
#include "io/output/writer.h"
#include "io/sound/sound_writer.h"

namespace rushes {
namespace {

// Matroska's tags lie well inside this.
constexpr std::size_t kHeaderBytes = 1 << 20;

const char* muxer_name(Container container) {
  return container == Container::Mkv ? "matroska" : id_of(kContainers, container).data();
}

// QuickTime's `fiel` wants 9 and 14, which libav calls TB and BT; MXF's muxer knows only TT and BB.
AVFieldOrder field_order_tag(const OutputFormat& format) {
  const bool plain = format.container == Container::Mxf || format.container == Container::Mkv;
  if (format.layout.fields == FieldOrder::TopFirst) return plain ? AV_FIELD_TT : AV_FIELD_TB;
  if (format.layout.fields == FieldOrder::BottomFirst) return plain ? AV_FIELD_BB : AV_FIELD_BT;
  return AV_FIELD_PROGRESSIVE;
}

void set_parameters(AVCodecParameters& codec, const VideoFormat& format,
                    const StreamParameters& stream) {
  const Layout& layout = format.layout;
  const AVCodecDescriptor* descriptor =
      avcodec_descriptor_get_by_name(std::string(format.codec->family->id).c_str());
  codec.codec_type = AVMEDIA_TYPE_VIDEO;
  codec.codec_id = descriptor != nullptr ? descriptor->id : AV_CODEC_ID_NONE;
  if (stream.fourcc.size() == 4)
    codec.codec_tag = read_little_endian(bytes_of(stream.fourcc).data(), 4);
  codec.profile = stream.profile;
  codec.level = stream.level;
  codec.width = layout.width;
  codec.height = layout.height;
  codec.format =
      stream.pixel_format.empty()
          ? planar_format(format.codec->layout(layout.width, layout.height, layout.fields))
          : av_get_pix_fmt(stream.pixel_format.c_str());
  codec.bits_per_raw_sample = stream.bits_per_raw_sample;
  codec.bits_per_coded_sample = stream.bits_per_coded_sample;
  codec.bit_rate = stream.bit_rate;
  codec.video_delay = stream.reorder_frames;
  codec.color_primaries = static_cast<AVColorPrimaries>(format.tags.primaries);
  codec.color_trc = static_cast<AVColorTransferCharacteristic>(format.tags.transfer);
  codec.color_space = layout.rgb ? AVCOL_SPC_RGB : static_cast<AVColorSpace>(format.tags.matrix);
  codec.color_range = layout.rgb ? AVCOL_RANGE_JPEG : AVCOL_RANGE_MPEG;
  if (layout.chroma_shift_y > 0) codec.chroma_location = AVCHROMA_LOC_LEFT;
  if (stream.extradata.empty()) return;
  codec.extradata = static_cast<std::uint8_t*>(
      av_mallocz(stream.extradata.size() + AV_INPUT_BUFFER_PADDING_SIZE));
  if (codec.extradata == nullptr) throw std::bad_alloc();
  codec.extradata_size = static_cast<int>(stream.extradata.size());
  std::ranges::copy(bytes_of(stream.extradata), codec.extradata);
}

std::unique_ptr<Muxer> make_muxer(Container container, const File& file, Delivery delivery) {
  if (delivery == Delivery::Recording && is_quicktime(container))
    return std::make_unique<RecordingMuxer>(muxer_name(container), file);
  return std::make_unique<Muxer>(muxer_name(container), file, delivery);
}

// libavformat cannot name an MXF's tracks, so their names go among the comments.
void add_comments(const OutputFormat& format, AVDictionary** tags) {
  const bool mxf = format.container == Container::Mxf;
  for (const auto& [name, value] : format.comments) {
    std::string key = mxf ? "comment_" + name : lower_case(name);
    if (!mxf) std::ranges::replace(key, ' ', '_');
    libav::set_tag(tags, key.c_str(), value);
  }
  for (std::size_t i = 0; mxf && i < format.sound.size(); ++i)
    libav::set_tag(tags, fmt::format("comment_Track A{}", i + 1).c_str(), format.sound[i].title);
}

class MovieWriter final : public Writer {
 public:
  MovieWriter(const OutputFormat& format, const StreamParameters& stream, const Record& record,
              const File& file, Delivery delivery)
      : format_(format),
        file_(file),
        delivery_(delivery),
        muxer_(make_muxer(format.container, file, delivery)),
        video_(muxer_->add_stream()),
        first_record_(record.padded_text()) {
    describe_video(stream);
    const auto coding =
        format.container == Container::Mp4 ? SoundWriter::Coding::Aac : SoundWriter::Coding::Pcm;
    for (const SoundFormat& track : format.sound) sound_.emplace_back(*muxer_, track, coding);
    describe_file();
    muxer_->start();
  }

  void write_frame(const OutputPacket& frame) override {
    const auto packet = libav::own(av_packet_alloc());
    packet->buf = share_with_libav(frame.packet.owner, frame.packet.data, frame.packet.size);
    packet->data = packet->buf->data;
    packet->size = static_cast<int>(frame.packet.size);
    packet->pts = frame.pts;
    packet->dts = frame.dts;
    packet->duration = 1;
    packet->flags = frame.is_key ? AV_PKT_FLAG_KEY : 0;
    muxer_->write(*packet, video_, frame_period());
  }

  void write_sound(int track, const Samples& samples) override { sound_[track].write(samples); }

  void finish(const Record& record) override {
    for (SoundWriter& track : sound_) track.finish();
    // QuickTime writes its tags last, and MXF writes its header again.
    set_record(is_quicktime(format_.container) ? record.text() : record.padded_text());
    muxer_->finish();
    if (delivery_ == Delivery::Stream) return;
    if (is_quicktime(format_.container))
      amend_movie_header(file_, format_, delivery_ == Delivery::Recording);
    if (format_.container == Container::Mxf) amend_mxf_header(file_, format_);
    if (format_.container == Container::Mkv) {
      const std::size_t at = file_.read_text_at(0, kHeaderBytes).find(first_record_);
      if (at == std::string::npos)
        throw Error("the file's record went missing", "Use another --container.");
      file_.write_at(static_cast<std::int64_t>(at), bytes_of(record.padded_text()));
    }
  }

 private:
  void set_record(const std::string& text) {
    libav::set_tag(&muxer_->format().metadata,
                   format_.container == Container::Mxf ? "comment_rushes" : "rushes", text);
  }

  void describe_video(const StreamParameters& stream) {
    AVCodecParameters& codec = *video_.codecpar;
    set_parameters(codec, format_, stream);
    // QuickTime's depth says whether there is alpha.
    if (format_.has_alpha && format_.container == Container::Mov) codec.bits_per_coded_sample = 32;
    codec.field_order = field_order_tag(format_);
    codec.sample_aspect_ratio =
        video_.sample_aspect_ratio = {format_.pixel_aspect.num, format_.pixel_aspect.den};
    video_.time_base = frame_period();
    video_.avg_frame_rate = av_inv_q(frame_period());
    libav::set_tag(&video_.metadata, "encoder", std::string(format_.codec->name));
  }

  void describe_file() {
    AVDictionary** file_tags = &muxer_->format().metadata;
    // QuickTime loses a reel that is set on the file, and MXF one that is set on the stream.
    AVDictionary** clip_tags = is_quicktime(format_.container) ? &video_.metadata : file_tags;
    if (format_.timecode) libav::set_tag(clip_tags, "timecode", format_.timecode->text());
    libav::set_tag(clip_tags, "reel_name", format_.reel);
    libav::set_tag(file_tags, "creation_time", format_.creation_time);
    add_comments(format_, file_tags);
    set_record(first_record_);

    if (is_quicktime(format_.container)) {
      const bool gamma = format_.tags.gamma > 0 && format_.container == Container::Mov;
      muxer_->set_option("movflags", gamma ? "write_colr+use_metadata_tags+write_gama"
                                           : "write_colr+use_metadata_tags");
      if (delivery_ == Delivery::Stream) muxer_->set_option("movflags", kFragmentFlags);
      // With its index in front, a viewing copy plays while it is still downloading.
      if (delivery_ == Delivery::File && format_.container == Container::Mp4) {
        muxer_->set_option("movflags", "+faststart");
        libav::set_tag(&video_.metadata, "handler_name", movie_header_room(format_));
      }
      if (gamma) muxer_->set_option("mov_gamma", std::to_string(format_.tags.gamma));
      // Whole frames in the movie's own clock, which otherwise rounds to milliseconds.
      const int ticks =
          format_.rate.num * (format_.rate.num < 10000 ? 48000 / format_.rate.num : 1);
      muxer_->set_option("movie_timescale", std::to_string(ticks));
    } else if (format_.container == Container::Mxf) {
      libav::set_tag(file_tags, "material_package_name", format_.name);
      libav::set_tag(file_tags, "product_name", mxf_header_room());
    } else {
      // The record is rewritten in place, under where a checksum would be.
      muxer_->set_option("write_crc32", "0");
      muxer_->set_option("fflags", "+bitexact");
    }
    // If a track ends early, pictures must not pile up behind it.
    if (format_.container != Container::Mxf)
      muxer_->format().max_interleave_delta = AV_TIME_BASE / 4;
  }

  AVRational frame_period() const { return {format_.rate.den, format_.rate.num}; }

  OutputFormat format_;
  const File& file_;
  Delivery delivery_;
  std::unique_ptr<Muxer> muxer_;
  AVStream& video_;
  std::string first_record_;
  std::deque<SoundWriter> sound_;
};

}  // namespace

std::unique_ptr<Writer> open_movie(const OutputFormat& format, const StreamParameters& stream,
                                   const Record& record, const File& output, Delivery delivery) {
  return std::make_unique<MovieWriter>(format, stream, record, output, delivery);
}

}  // namespace rushes
