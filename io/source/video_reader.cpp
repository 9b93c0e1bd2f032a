#include "io/source/video_reader.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "io/demux/demuxer.h"
#include "io/libav/pixel_format.h"
#include "io/libav/video_decoder.h"

namespace rushes {
namespace {

constexpr double kLongestStepBackSeconds = 1;
// A frame keeps the next place unless it is this many frames away. It is over a half, so that
// jitter does not drop one frame and repeat the next.
constexpr double kSlack = 0.7;

}  // namespace

class VideoReader::State {
 public:
  State(const ClipInfo& info, const Options& options)
      : info_(info),
        input_(open_pictures(info)),
        pool_(options.pool),
        endless_(options.endless),
        start_seconds_(info.timing.start_seconds) {
    input_->complete_stream_info();
    input_->keep_only(info.video_stream);
    if (options.decode) decoder_.emplace(stream(), options.threads, pool_);
  }

  std::optional<SourceFrame> next() {
    while (std::optional<Timed> timed = ahead_ ? std::exchange(ahead_, std::nullopt) : pull()) {
      const std::optional<std::int64_t> index = endless_ ? next_index_ : place(*timed);
      laps_without_frame_ = 0;
      if (!index) continue;
      timed->frame.index = *index;
      timed->frame.after_loss = *index > next_index_ && gaps_are_losses();
      next_index_ = *index + 1;
      return std::move(timed->frame);
    }
    return std::nullopt;
  }

  ReadSummary summary() const {
    const Timing& timing = info_.timing;
    ReadSummary summary = summary_;
    summary.cut_off = std::max(packets_, next_index_) < timing.promised_packets ||
                      (timing.kind != Timing::Kind::Counted && packets_ < timing.promised_packets);
    summary.frames = next_index_;
    if (troubled() && !summary.first_trouble) summary.first_trouble = next_index_;
    if (summary.cut_off || summary.clock_jumps > 0) return summary;

    // Frames that were in the file but did not decode keep their time, as does a held last frame.
    const double whole = std::floor(position_of(latest_whole_packet_) + 0.25) + 1;
    const bool counted = timing.kind == Timing::Kind::Counted;
    const double length = counted && timing.promised_packets == 0 ? whole
                          : timing.promised_packets > 0 ? static_cast<double>(timing.frames)
                          : troubled()                  ? whole
                                                        : 0;
    if (length > static_cast<double>(next_index_) &&
        length - static_cast<double>(next_index_) < longest_gap()) {
      summary.frames = static_cast<std::int64_t>(length);
      summary.ends_in_loss = counted || troubled();
    }
    return summary;
  }

 private:
  struct Timed {
    SourceFrame frame;
    std::int64_t timestamp = AV_NOPTS_VALUE;
  };

  AVStream& stream() const { return input_->stream(info_.video_stream); }
  bool troubled() const {
    return input_->troubled() || saw_corrupt_packet_ || (decoder_ && decoder_->troubled());
  }

  // Phones and screen recorders leave gaps in MOV and Matroska on purpose.
  bool gaps_are_losses() const {
    const Timing::Kind kind = info_.timing.kind;
    return troubled() || kind == Timing::Kind::Counted ||
           (kind == Timing::Kind::Regular && input_->is_stream());
  }

  double longest_gap() const { return input_->longest_gap_seconds() * info_.timing.rate.value(); }

  // In frames from the start.
  double position_of(std::int64_t timestamp) const {
    if (timestamp == AV_NOPTS_VALUE) return static_cast<double>(next_index_) - kSlack / 2;
    return (static_cast<double>(timestamp) * av_q2d(stream().time_base) - start_seconds_) *
           info_.timing.rate.value();
  }

  // Nothing drops the frame.
  std::optional<std::int64_t> place(const Timed& timed) {
    const double rate = info_.timing.rate.value();
    const double position = position_of(timed.timestamp);
    const double lead = position - static_cast<double>(next_index_);
    if (std::abs(lead) < kSlack || (lead < 0 && info_.timing.kind == Timing::Kind::Counted))
      return next_index_;

    // One timestamp far from both its neighbours is wrong, and the frame is not.
    ahead_ = pull();
    const double following = ahead_ ? position_of(ahead_->timestamp) : position + 1;
    if (lead > 0 && following < position) return next_index_;
    if (lead > longest_gap() || lead < -kLongestStepBackSeconds * rate - 1) {
      if (std::abs(following - position) < std::abs(lead) / 2) {
        start_seconds_ += lead / rate;
        ++summary_.clock_jumps;
      }
      return next_index_;
    }
    if (lead > 0) return std::llround(position);
    ++summary_.dropped_frames;
    return std::nullopt;
  }

  bool start_again() {
    // A decoder's threads may hold many laps of a short clip.
    constexpr int kMaxLapsWithoutFrame = 64;
    if (!endless_ || info_.still || ++laps_without_frame_ > kMaxLapsWithoutFrame) return false;
    return av_seek_frame(&input_->format(), info_.video_stream, first_pts_, AVSEEK_FLAG_BACKWARD) >=
           0;
  }

  libav::Unique<AVPacket> read_packet() {
    auto packet = libav::own(av_packet_alloc());
    if (!input_->read(*packet) && !(start_again() && input_->read(*packet))) return nullptr;
    if (first_pts_ == AV_NOPTS_VALUE) first_pts_ = packet->pts;
    if ((packet->flags & AV_PKT_FLAG_DISCARD) != 0) return packet;
    ++packets_;
    if ((packet->flags & AV_PKT_FLAG_CORRUPT) != 0) {
      saw_corrupt_packet_ = true;
    } else {
      latest_whole_packet_ = std::max(latest_whole_packet_, packet->pts);
    }
    return packet;
  }

  std::optional<Timed> pull() {
    if (info_.still && next_index_ > 0) return std::nullopt;
    std::optional<Timed> timed = decoder_ ? pull_decoded() : pull_coded();
    if (troubled() && !summary_.first_trouble) summary_.first_trouble = next_index_;
    return timed;
  }

  std::optional<Timed> pull_coded() {
    while (auto packet = read_packet()) {
      if ((packet->flags & AV_PKT_FLAG_DISCARD) != 0) continue;
      Timed timed{{.damaged = (packet->flags & AV_PKT_FLAG_CORRUPT) != 0}, packet->pts};
      timed.frame.packet = packet_of(std::move(packet));
      return timed;
    }
    return std::nullopt;
  }

  std::optional<Timed> pull_decoded() {
    for (;;) {
      VideoDecoder::Frame decoded = decoder_->receive();
      if (decoded.frame) {
        Timed timed{{.damaged = decoded.damaged}, decoded.frame->best_effort_timestamp};
        timed.frame.matte = matte_of(*decoded.frame, pool_);
        timed.frame.picture = picture_of(std::move(decoded.frame), pool_);
        // A daily has one field order, though a stream may flag each frame.
        if (timed.frame.picture.layout.height > 1)
          timed.frame.picture.layout.fields = info_.layout.fields;
        return timed;
      }
      if (drained_) return std::nullopt;
      const libav::Unique<AVPacket> packet = read_packet();
      drained_ = !packet;
      decoder_->send(packet.get());
    }
  }

  ClipInfo info_;
  std::unique_ptr<Demuxer> input_;
  BufferPool pool_;
  bool endless_;
  int laps_without_frame_ = 0;
  std::int64_t first_pts_ = AV_NOPTS_VALUE;
  std::optional<VideoDecoder> decoder_;
  bool drained_ = false;
  std::optional<Timed> ahead_;

  double start_seconds_;
  std::int64_t next_index_ = 0;
  std::int64_t packets_ = 0;
  std::int64_t latest_whole_packet_ = AV_NOPTS_VALUE;
  bool saw_corrupt_packet_ = false;
  ReadSummary summary_;
};

VideoReader::VideoReader(const ClipInfo& info, const Options& options)
    : state_(std::make_unique<State>(info, options)) {}
VideoReader::~VideoReader() = default;
std::optional<SourceFrame> VideoReader::next() { return state_->next(); }
ReadSummary VideoReader::summary() const { return state_->summary(); }

}  // namespace rushes
