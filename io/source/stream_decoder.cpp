#include "io/source/stream_decoder.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "host/base/log.h"
#include "host/codec/native_codec.h"
#include "io/libav/compat.h"
#include "io/libav/silent_damage.h"

namespace rushes {
namespace {

// After this many frames, the stream is taken to have changed for good.
constexpr int kMaxFailuresInARow = 8;

std::unique_ptr<BatchDecoder> open_native(const AVStream& stream, const Layout& layout) {
  const AVCodecParameters& codec = *stream.codecpar;
  return open_batch_decoder(avcodec_get_name(codec.codec_id), layout,
                            {codec.extradata, static_cast<std::size_t>(codec.extradata_size)});
}

bool has_flag(const AVPacket& packet, int flag) { return (packet.flags & flag) != 0; }

}  // namespace

StreamDecoder::StreamDecoder(const ClipInfo& clip, const AVStream& stream,
                             VideoReader::Options options, bool is_live, PacketSource read)
    : clip_(clip),
      stream_(stream),
      options_(std::move(options)),
      is_live_(is_live),
      read_(std::move(read)) {
  if (options_.decodes_in_batches) native_ = open_native(stream, clip.layout);
  if (!native_) open_libav();
}

void StreamDecoder::forget_trouble() {
  troubled_ = false;
  if (libav_) libav_->forget_trouble();
}

void StreamDecoder::read_batch() {
  const auto batch = std::make_shared<Running>();
  std::size_t frames = 0;
  bool is_last = false;
  for (int count = 0; count < kMaxFailuresInARow && !native_->is_full() && !is_last; ++count) {
    const std::shared_ptr<AVPacket> packet = read_();
    has_ended_ = packet == nullptr;
    if (has_ended_) break;
    Entry& entry = ahead_.emplace_back(Entry{packet});
    // Only libavcodec is told of it, and so must then go on to the end.
    is_last = av_packet_get_side_data(packet.get(), AV_PKT_DATA_NEW_EXTRADATA, nullptr) != nullptr;
    entry.obstacle =
        is_last ? "the container changes its description"
                : native_->add({packet, packet->data, static_cast<std::size_t>(packet->size)});
    entry.stream_headers = native_->stream_headers();
    if (!entry.obstacle.empty()) continue;
    entry.batch = batch;
    entry.place_in_batch = frames++;
  }
  if (frames > 0) {
    batch->result = std::async(
        std::launch::async,
        [work = native_->take_batch(), pool = options_.pool]() mutable { return work(pool); });
    ++batches_ahead_;
  }
  if (is_last) native_.reset();
}

// Keeps a batch running for each thread. Returns false if no packet is left.
bool StreamDecoder::read_ahead() {
  const auto most = static_cast<std::size_t>(kMaxFailuresInARow) * options_.threads;
  while (native_ && !has_ended_ && batches_ahead_ < options_.threads && ahead_.size() < most)
    read_batch();
  if (ahead_.empty() && !has_ended_) {
    libav::Unique<AVPacket> packet = read_();
    has_ended_ = packet == nullptr;
    if (packet) ahead_.push_back({std::move(packet)});
  }
  return !ahead_.empty();
}

// Returns null if the next packet is for libavcodec.
Picture* StreamDecoder::next_native_picture() {
  const Entry& entry = ahead_.front();
  if (!entry.batch) return nullptr;
  Running& batch = *entry.batch;
  if (batch.result.valid()) batch.pictures = batch.result.get();
  Picture& picture = batch.pictures[entry.place_in_batch];
  // What libavcodec would be suspected of must be reported in the same way.
  const bool is_suspect = has_flag(*entry.packet, AV_PKT_FLAG_CORRUPT) ||
                          has_zeroed_bytes(*stream_.codecpar, *entry.packet);
  return picture.owner && !is_suspect ? &picture : nullptr;
}

void StreamDecoder::take_entry() {
  taken_ = std::move(ahead_.front());
  ahead_.pop_front();
  if (taken_.batch && taken_.place_in_batch + 1 == taken_.batch->pictures.size()) --batches_ahead_;
  taken_.batch.reset();
}

void StreamDecoder::open_libav() {
  libav_.emplace(stream_, options_.threads, options_.pool, is_live_, options_.nvdec);
  if (options_.hurry) libav_->hurry();
  if (!taken_.packet) return;
  // It conceals damage with the frame before, so it decodes that one again, and drops it.
  const std::string& headers = taken_.stream_headers;
  primer_ = libav::own(av_packet_alloc());
  libav::check(av_new_packet(primer_.get(), static_cast<int>(headers.size()) + taken_.packet->size),
               "make a packet");
  std::copy_n(taken_.packet->data, taken_.packet->size,
              std::ranges::copy(headers, primer_->data).out);
  primer_->pts = taken_.packet->pts;
  primer_->dts = taken_.packet->dts;
  primer_->flags = AV_PKT_FLAG_DISCARD;
}

// Its stream ends at the next key frame that the batch decoder has made.
const AVPacket* StreamDecoder::next_for_libav() {
  if (primer_) {
    // It stands for the packet that it repeats, and must live until the next call.
    taken_ = {std::move(primer_)};
    return taken_.packet.get();
  }
  if (!read_ahead()) return nullptr;
  if (next_native_picture() != nullptr && has_flag(*ahead_.front().packet, AV_PKT_FLAG_KEY))
    return nullptr;
  take_entry();
  if (native_ && failures_in_a_row_ == 0) {
    log::debug(fmt::format("{}: libavcodec takes over a frame, since {}", clip_.path,
                           taken_.obstacle.empty() ? "it is damaged or unusual" : taken_.obstacle));
  }
  if (native_ && ++failures_in_a_row_ == kMaxFailuresInARow) native_.reset();
  AVPacket& packet = *taken_.packet;
  if (clip_.timing.lacks_presentation_times) {
    stamp_in_order_of_decoding(packet, clip_);
    unused_times_.insert(packet.pts);
    unshown_packets_.insert(packet.pts);
  }
  return &packet;
}

// Frames take their packets' times in order. All that was decoded before a key frame is shown
// before it, so any packet from there that has given no frame is lost, and so is a time.
std::int64_t StreamDecoder::time_of(const AVFrame& frame) {
  if (libav::is_key_frame(frame)) {
    unshown_packets_.erase(unshown_packets_.begin(), unshown_packets_.lower_bound(frame.pts));
    while (unused_times_.size() > std::max<std::size_t>(unshown_packets_.size(), 1))
      unused_times_.erase(unused_times_.begin());
  }
  unshown_packets_.erase(frame.pts);
  return unused_times_.empty() ? frame.best_effort_timestamp
                               : unused_times_.extract(unused_times_.begin()).value();
}

std::optional<StreamDecoder::Frame> StreamDecoder::next() {
  std::optional<Frame> first = next_picture();
  while (first && clip_.has_field_pictures) {
    std::optional<Frame> second = next_picture();
    if (!second) return std::nullopt;
    const Picture& earlier = first->data.picture;
    const Picture& later = second->data.picture;
    // A field that has lost its partner is passed over, which leaves a gap.
    if (first->field == clip_.layout.fields && second->field != first->field &&
        earlier.layout == later.layout) {
      first->data.picture = first->field == FieldOrder::TopFirst
                                ? woven(earlier, later, options_.pool)
                                : woven(later, earlier, options_.pool);
      first->damaged = first->damaged || second->damaged;
      break;
    }
    troubled_ = true;
    first = std::move(second);
  }
  return first;
}

std::optional<StreamDecoder::Frame> StreamDecoder::next_picture() {
  for (;;) {
    if (libav_) {
      VideoDecoder::Frame decoded = libav_->decode_next([this] { return next_for_libav(); });
      troubled_ = troubled_ || libav_->troubled();
      if (decoded.frame) {
        Frame frame{
            {}, time_of(*decoded.frame), decoded.damaged, libav::field_order_of(*decoded.frame)};
        frame.data = libav_->take_picture(std::move(decoded.frame));
        return frame;
      }
      libav_.reset();
    }
    if (!read_ahead()) return std::nullopt;
    Picture* picture = next_native_picture();
    if (picture == nullptr) {
      open_libav();
      continue;
    }
    Frame frame{{std::move(*picture)}};
    take_entry();
    failures_in_a_row_ = 0;
    read_ahead();
    const AVPacket& packet = *taken_.packet;
    frame.timestamp = packet.pts != AV_NOPTS_VALUE ? packet.pts : packet.dts;
    if (!has_flag(packet, AV_PKT_FLAG_DISCARD)) return frame;
  }
}

void stamp_in_order_of_decoding(AVPacket& packet, const ClipInfo& clip) {
  if (packet.pts == AV_NOPTS_VALUE || clip.container == "avi") packet.pts = packet.dts;
}

BatchVerdict judge_batch_decoding(const AVStream& stream, const Layout& layout,
                                  const AVPacket& first) {
  const std::unique_ptr<BatchDecoder> native = open_native(stream, layout);
  if (!native) return {};
  const std::string obstacle =
      native->add({nullptr, first.data, static_cast<std::size_t>(first.size)});
  if (!obstacle.empty()) return {false, obstacle};
  return {true, native->drawback()};
}

}  // namespace rushes
