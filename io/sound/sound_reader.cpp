#include "io/sound/sound_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <deque>

#include "io/demux/demuxer.h"
#include "io/sound/pcm.h"

namespace rushes {
namespace {

constexpr int kMaxTrackChannels = 64;
// Timestamps are coarser than samples. A smaller slip is taken for rounding, and left to add up.
constexpr double kSlipSeconds = 0.015;
// As in pictures, a clock that steps back by less is only unsteady.
constexpr double kLongestStepBackSeconds = 0.08;
// A feed's tracks move against each other by this much where its clock jumps.
constexpr double kLongestLiveGapSeconds = 1;
// A track that is this far behind another has nothing to say for now.
constexpr double kLongestLagSeconds = 20;

libav::Unique<AVCodecContext> open_decoder(const AVStream& stream) {
  const AVCodec* codec = avcodec_find_decoder(stream.codecpar->codec_id);
  if (codec == nullptr) return nullptr;
  auto context = libav::own(avcodec_alloc_context3(codec));
  context->pkt_timebase = stream.time_base;
  // These have checksums that can be trusted, and would otherwise conceal damage in silence.
  if (codec->id == AV_CODEC_ID_AC3 || codec->id == AV_CODEC_ID_EAC3 ||
      codec->id == AV_CODEC_ID_FLAC)
    context->err_recognition = AV_EF_CRCCHECK | AV_EF_EXPLODE;
  if (avcodec_parameters_to_context(context.get(), stream.codecpar) < 0 ||
      avcodec_open2(context.get(), codec, nullptr) < 0) {
    return nullptr;
  }
  return context;
}

std::span<AVStream*> streams_of(const Demuxer& input) {
  return {input.format().streams, input.format().nb_streams};
}

bool is_lossless(AVCodecID codec) {
  const AVCodecDescriptor* descriptor = avcodec_descriptor_get(codec);
  return descriptor != nullptr && (descriptor->props & AV_CODEC_PROP_LOSSLESS) != 0;
}

// The least that loses nothing; for lossy sound, what editors work in.
SampleFormat sample_format_for(const AVCodecContext& decoder) {
  if (!is_lossless(decoder.codec_id)) return SampleFormat::Int24;
  switch (av_get_packed_sample_fmt(decoder.sample_fmt)) {
    case AV_SAMPLE_FMT_U8:
    case AV_SAMPLE_FMT_S16:
      return SampleFormat::Int16;
    case AV_SAMPLE_FMT_FLT:
      return SampleFormat::Float32;
    case AV_SAMPLE_FMT_DBL:
      return SampleFormat::Float64;
    default:
      return decoder.bits_per_raw_sample > 24 ? SampleFormat::Int32 : SampleFormat::Int24;
  }
}

// FFmpeg 7 gives QuickTime's layouts in an order of their own.
std::uint64_t speakers_of(const AVChannelLayout& layout) {
  const std::uint64_t speakers = av_channel_layout_subset(&layout, ~std::uint64_t{0});
  return std::popcount(speakers) == layout.nb_channels ? speakers : 0;
}

// A QuickTime track whose tables are damaged still says how long it is.
bool has_lost_its_samples(const Demuxer& input, AVStream& stream) {
  return input.container() == "mov" && stream.duration > 0 &&
         avformat_index_get_entries_count(&stream) == 0 &&
         std::ranges::any_of(streams_of(input),
                             [](const AVStream* each) { return each->nb_frames > 1; });
}

}  // namespace

SoundTrack lost_track(std::string fault, int channels) {
  return {.codec = "none",
          .format = {.channels = channels > 0 && channels <= kMaxTrackChannels ? channels : 1},
          .fault = std::move(fault)};
}

void wait_for_late_sound(const Demuxer& input, const ClipInfo& clip) {
  const auto is_unknown = [&](int index) {
    if (index >= input.stream_count()) return false;
    const AVCodecParameters& codec = *input.stream(index).codecpar;
    return codec.codec_type == AVMEDIA_TYPE_AUDIO &&
           avcodec_find_decoder(codec.codec_id) != nullptr &&
           (codec.ch_layout.nb_channels <= 0 || codec.sample_rate <= 0);
  };
  std::unique_ptr<Demuxer> ahead;
  const auto packet = libav::own(av_packet_alloc());
  const auto frame = libav::own(av_frame_alloc());
  while (std::ranges::any_of(streams_of(input), is_unknown, &AVStream::index)) {
    if (!ahead) ahead = open_sound(clip);
    if (!ahead->read(*packet)) return;
    if (!is_unknown(packet->stream_index)) {
      ahead->stream(packet->stream_index).discard = AVDISCARD_ALL;
      continue;
    }
    const AVStream& stream = input.stream(packet->stream_index);
    const auto decoder = open_decoder(stream);
    if (decoder && avcodec_send_packet(decoder.get(), packet.get()) == 0 &&
        avcodec_receive_frame(decoder.get(), frame.get()) == 0)
      libav::check(avcodec_parameters_from_context(stream.codecpar, decoder.get()),
                   "describe the sound");
  }
}

std::vector<SoundTrack> find_sound_tracks(const Demuxer& input) {
  std::vector<SoundTrack> tracks;
  int number = 0;
  for (int i = 0; i < input.stream_count(); ++i) {
    const AVStream& stream = input.stream(i);
    if (stream.codecpar->codec_type != AVMEDIA_TYPE_AUDIO) continue;
    // An iPhone's spatial sound is another mix of the stereo track before it.
    if (stream.codecpar->codec_tag == MKTAG('a', 'p', 'a', 'c') && !tracks.empty()) continue;
    ++number;
    const auto decoder = open_decoder(stream);
    const AVChannelLayout& channels = decoder ? decoder->ch_layout : stream.codecpar->ch_layout;
    const int rate =
        decoder && decoder->sample_rate > 0 ? decoder->sample_rate : stream.codecpar->sample_rate;
    if (!decoder || channels.nb_channels <= 0 || rate <= 0 ||
        has_lost_its_samples(input, input.stream(i))) {
      char fourcc[AV_FOURCC_MAX_STRING_SIZE];
      tracks.push_back(
          lost_track(fmt::format("sound track {} ('{}') cannot be decoded", number,
                                 av_fourcc_make_string(fourcc, stream.codecpar->codec_tag)),
                     channels.nb_channels));
    } else if (channels.nb_channels > kMaxTrackChannels || rate > kHighestSampleRate) {
      tracks.push_back(
          lost_track(fmt::format("sound track {} is past the limit of {} channels and {} Hz",
                                 number, kMaxTrackChannels, kHighestSampleRate),
                     channels.nb_channels));
    } else {
      tracks.push_back(
          {i,
           decoder->codec->name,
           {rate, channels.nb_channels, speakers_of(channels), sample_format_for(*decoder),
            libav::tag(stream.metadata, "title"), libav::tag(stream.metadata, "language")}});
    }
  }
  return tracks;
}

// Decodes one track into a queue of blocks, each with its place on the output's clock.
class SoundReader::Track {
 public:
  Track(const SoundTrack& track, int sample_rate, const Timing& timing)
      : stream_(track.stream),
        channels_(track.format.channels),
        rate_(sample_rate),
        start_seconds_(timing.start_seconds),
        first_(samples_before_frame(timing.played.first, timing.rate, rate_)) {
    skip(first_);
    if (timing.frames > 0)
      picture_end_ = samples_before_frame(timing.played.first + timing.frames, timing.rate, rate_);
    if (timing.played.end != FrameRange::kClipEnd)
      last_ = samples_before_frame(timing.played.end, timing.rate, rate_);
  }

  void skip(std::int64_t count) { wanted_from_ = delivered_ += count; }
  double seconds_behind() const { return static_cast<double>(delivered_ - end_) / rate_; }
  double seconds_wanted() const { return start_seconds_ + static_cast<double>(delivered_) / rate_; }

  // Lossy decoders and resamplers have memory, and a coarse clock does not say where a sample lies.
  bool can_start_anywhere(const Demuxer& input) const {
    const AVStream& stream = input.stream(stream_);
    return av_get_exact_bits_per_sample(stream.codecpar->codec_id) >= 16 &&
           stream.codecpar->sample_rate == rate_ && av_cmp_q(stream.time_base, {1, rate_}) == 0;
  }
  void start_again() { started_ = false; }
  bool is_past_its_end() const { return end_ >= last_; }

  int stream() const { return stream_; }
  std::optional<double> first_damage() const { return first_damage_; }
  std::int64_t queued() const { return end_ - delivered_; }
  bool overfull() const {
    return static_cast<double>(held_) > kLongestLagSeconds * rate_ * channels_;
  }

  // Null ends the track.
  void decode(const Demuxer& input, const AVPacket* packet) {
    if (packet != nullptr && packet->size == 0) return;
    if (packet != nullptr && (!decoder_ || has_changed(*input.stream(stream_).codecpar)))
      open(input);
    if (!decoder_) return;
    if (avcodec_send_packet(decoder_.get(), packet) < 0) note_damage();
    const auto frame = libav::own(av_frame_alloc());
    int status = 0;
    while ((status = avcodec_receive_frame(decoder_.get(), frame.get())) == 0) add(*frame);
    if (status != AVERROR(EAGAIN) && status != AVERROR_EOF) note_damage();
    if (packet == nullptr) flush_converter();
  }

  Samples take(std::int64_t count, bool ended) {
    asked_ += count;
    if (is_live_ && static_cast<double>(asked_ - end_) > kLongestLiveGapSeconds * rate_)
      note_damage();
    if (ended) count = std::clamp<std::int64_t>(queued(), 0, count);
    Samples samples(count * channels_);
    const std::int64_t until = delivered_ + count;
    while (!blocks_.empty() && blocks_.front().start < until) {
      const Block& block = blocks_.front();
      const std::int64_t block_end = block.start + std::ssize(block.samples) / channels_;
      const std::int64_t from = std::max(block.start, delivered_);
      const std::int64_t length = std::min(block_end, until) - from;
      if (length > 0) {
        std::copy_n(block.samples.begin() + (from - block.start) * channels_, length * channels_,
                    samples.begin() + (from - delivered_) * channels_);
      }
      if (block_end > until) break;
      held_ -= std::ssize(block.samples);
      blocks_.pop_front();
    }
    delivered_ = until;
    return samples;
  }

 private:
  struct Block {
    std::int64_t start;
    Samples samples;
  };

  // PCM does not say what it is, so a change, as on a DV tape, shows only in its stream.
  // Later FFmpegs leave the stream alone, and tell the decoder themselves.
  bool has_changed(const AVCodecParameters& codec) const {
    return av_get_exact_bits_per_sample(codec.codec_id) > 0 && codec.sample_rate != stated_rate_;
  }

  void flush_converter() {
    if (converter_) append(end_, convert(nullptr));
  }

  void open(const Demuxer& input) {
    const AVStream& stream = input.stream(stream_);
    decoder_ = open_decoder(stream);
    stated_rate_ = stream.codecpar->sample_rate;
    if (!decoder_) return note_damage();
    tick_seconds_ = av_q2d(stream.time_base);
    clock_may_jump_ = input.is_stream();
    longest_gap_seconds_ = input.longest_gap_seconds();
    is_live_ = input.is_live();
    // Editors and screen recorders leave gaps in QuickTime and Matroska on purpose.
    const std::string container = input.container();
    if (container == "mxf" || container == "avi" || input.is_stream())
      least_lost_seconds_ = is_live_ ? kLongestLiveGapSeconds : kSlipSeconds;
    // A lossy codec pads its last block, and only the edit list says by how much.
    if (input.container() == "mov" && stream.duration > 0 && !is_lossless(decoder_->codec_id)) {
      last_ = std::min(last_,
                       position_of(std::max<std::int64_t>(stream.start_time, 0) + stream.duration));
    }
  }

  std::int64_t position_of(std::int64_t timestamp) const {
    return std::llround(std::clamp(
        (static_cast<double>(timestamp) * tick_seconds_ - start_seconds_) * rate_, -1e15, 1e15));
  }

  void note_damage() {
    if (!first_damage_ && end_ >= wanted_from_ - rate_ / 10)
      first_damage_ = static_cast<double>(std::max<std::int64_t>(end_ - first_, 0)) / rate_;
  }

  void add(AVFrame& frame) {
    if (!prepare_converter(frame)) return note_damage();
    std::int64_t start = end_;
    if (frame.best_effort_timestamp != AV_NOPTS_VALUE) {
      const std::int64_t stamped =
          position_of(frame.best_effort_timestamp) - swr_get_delay(converter_.get(), rate_);
      const double slip = static_cast<double>(stamped - end_) / rate_;
      const double longest_gap =
          started_ ? longest_gap_seconds_ : Demuxer::kLongestFileGapSeconds + seconds_behind();
      if (slip > longest_gap ||
          slip < (started_ && clock_may_jump_ ? -kLongestStepBackSeconds : -longest_gap)) {
        start_seconds_ += slip;
      } else if (!started_ || std::abs(slip) > kSlipSeconds) {
        start = stamped;
        // No gap is followed past the last frame, since a wrong clock could make it hours long.
        const bool is_astray = slip > 1 && stamped > picture_end_ && !clock_may_jump_;
        if (started_ && (slip > least_lost_seconds_ || is_astray)) note_damage();
        if (started_ && is_astray) last_ = end_;
      }
    }
    started_ = true;
    append(start, convert(&frame));
  }

  // A stream may change its format on the way; the output cannot.
  bool prepare_converter(AVFrame& frame) {
    const std::tuple format(frame.format, frame.sample_rate, frame.ch_layout.nb_channels);
    if (converter_ && format == converter_input_) return true;
    flush_converter();
    converter_input_ = format;
    // They are mixed into the track's own, which is a loss.
    if (frame.ch_layout.nb_channels > channels_) note_damage();
    AVChannelLayout out{};
    av_channel_layout_default(&out, channels_);
    AVChannelLayout in = out;
    if (frame.ch_layout.nb_channels != channels_)
      av_channel_layout_default(&in, frame.ch_layout.nb_channels);
    SwrContext* converter = nullptr;
    swr_alloc_set_opts2(&converter, &out, AV_SAMPLE_FMT_DBL, rate_, &in,
                        static_cast<AVSampleFormat>(frame.format), frame.sample_rate, 0, nullptr);
    converter_.reset(converter);
    if (converter_ && swr_init(converter) < 0) converter_.reset();
    return converter_ != nullptr;
  }

  Samples convert(const AVFrame* frame) {
    const int count = frame != nullptr ? frame->nb_samples : 0;
    const int room = std::max(swr_get_out_samples(converter_.get(), count), 1);
    Samples samples(static_cast<std::size_t>(room) * channels_);
    auto* out = reinterpret_cast<std::uint8_t*>(samples.data());
    const int made = swr_convert(
        converter_.get(), &out, room,
        frame != nullptr ? const_cast<const std::uint8_t**>(frame->extended_data) : nullptr, count);
    samples.resize(static_cast<std::size_t>(std::max(made, 0)) * channels_);
    return samples;
  }

  void append(std::int64_t start, Samples samples) {
    const std::int64_t length = std::min(std::ssize(samples) / channels_, last_ - start);
    if (start >= last_) end_ = last_;
    if (length <= 0) return;
    samples.resize(length * channels_);
    end_ = start + length;
    if (end_ <= delivered_) return;
    held_ += std::ssize(samples);
    blocks_.push_back({start, std::move(samples)});
  }

  int stream_;
  int channels_;
  int rate_;
  double start_seconds_;
  // The clip's first sample, if the file stores more before it.
  std::int64_t first_;
  int stated_rate_ = 0;
  double tick_seconds_ = 0;
  bool clock_may_jump_ = false;
  bool is_live_ = false;
  double longest_gap_seconds_ = 0;
  // A longer gap is sound that was lost.
  double least_lost_seconds_ = HUGE_VAL;
  libav::Unique<AVCodecContext> decoder_;
  libav::Unique<SwrContext> converter_;
  std::tuple<int, int, int> converter_input_;

  // Positions are in samples of the output.
  std::deque<Block> blocks_;
  std::int64_t held_ = 0;
  std::int64_t end_ = 0;
  std::int64_t delivered_ = 0;
  std::int64_t asked_ = 0;
  std::int64_t wanted_from_ = 0;
  std::int64_t picture_end_ = INT64_MAX;
  std::int64_t last_ = std::int64_t{1} << 60;
  bool started_ = false;
  std::optional<double> first_damage_;
};

SoundReader::SoundReader(const ClipInfo& info, const std::vector<int>& sample_rates) {
  if (info.sound.empty()) return;
  input_ = open_sound(info);
  if (input_->stream_count() <= info.sound.back().stream) input_->complete_stream_info();
  for (int i = 0; i < input_->stream_count(); ++i) {
    if (std::ranges::count(info.sound, i, &SoundTrack::stream) == 0)
      input_->stream(i).discard = AVDISCARD_ALL;
  }
  for (std::size_t i = 0; i < info.sound.size(); ++i) {
    tracks_.push_back(std::make_unique<Track>(info.sound[i], sample_rates[i], info.timing));
  }
}

SoundReader::~SoundReader() = default;

void SoundReader::skip(int track, std::int64_t count) {
  tracks_[track]->skip(count);
  has_skipped_ = true;
}

void SoundReader::seek_if_far_behind() {
  constexpr double kFarSeconds = 2;
  const bool has_exact_clock = input_->container() == "mov" || input_->container() == "mxf";
  if (!has_exact_clock || input_->is_live()) return;
  double seconds = HUGE_VAL;
  for (const auto& track : tracks_) {
    if (track->seconds_behind() < kFarSeconds || !track->can_start_anywhere(*input_)) return;
    seconds = std::min(seconds, track->seconds_wanted() - kFarSeconds / 2);
  }
  const int stream = tracks_.front()->stream();
  if (!input_->seek(stream, std::llround(seconds / av_q2d(input_->stream(stream).time_base)),
                    kUnknownByte))
    return;
  for (const auto& track : tracks_) track->start_again();
}

Samples SoundReader::read(int track, std::int64_t count) {
  if (std::exchange(has_skipped_, false)) seek_if_far_behind();
  const auto packet = libav::own(av_packet_alloc());
  while (!ended_ && !tracks_[track]->is_past_its_end() && tracks_[track]->queued() < count &&
         !input_->must_wait() && std::ranges::none_of(tracks_, &Track::overfull)) {
    ended_ = !input_->read(*packet);
    for (const auto& each : tracks_) {
      if (ended_ || each->stream() == packet->stream_index)
        each->decode(*input_, ended_ ? nullptr : packet.get());
    }
  }
  return tracks_[track]->take(count, ended_ || tracks_[track]->is_past_its_end());
}

std::optional<double> SoundReader::first_damage(int track) const {
  return tracks_[track]->first_damage();
}

}  // namespace rushes
