#include "io/demux/feed.h"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "host/base/text.h"
#include "io/demux/backlog.h"
#include "io/demux/connection.h"

namespace rushes {
namespace {

// A feed with no picture that decodes among so many is refused.
constexpr std::size_t kMaxPreviewPackets = 600;
// Sound is small, so it is kept through a much longer stall than pictures are.
constexpr std::size_t kMaxSoundBytes = std::size_t{256} << 20U;
constexpr std::size_t kMaxAges = 10000;

bool frames_stand_alone(const AVStream& stream) {
  const AVCodecDescriptor* codec = avcodec_descriptor_get(stream.codecpar->codec_id);
  return codec != nullptr && (codec->props & AV_CODEC_PROP_INTRA_ONLY) != 0;
}

std::size_t memory_of(const AVPacket& packet) { return packet.size + 2 * sizeof packet; }

}  // namespace

// A copy of a feed's streams as they were at its start, which the receiving thread cannot change.
class StreamsAtStart : public Demuxer {
 public:
  explicit StreamsAtStart(const Demuxer& original) {
    format_ = avformat_alloc_context();
    if (format_ == nullptr) throw std::bad_alloc();
    format_->iformat = original.format().iformat;
    av_dict_copy(&format_->metadata, original.format().metadata, 0);
    for (int i = 0; i < original.stream_count(); ++i) {
      AVStream* copy = avformat_new_stream(format_, nullptr);
      if (copy == nullptr) throw std::bad_alloc();
      libav::copy_stream(original.stream(i), *copy);
    }
  }
  ~StreamsAtStart() override {
    // No demuxer was opened, so none must be closed.
    format_->iformat = nullptr;
    avformat_free_context(format_);
  }

  bool is_live() const override { return true; }
  bool read(AVPacket& /*packet*/) override { return false; }
};

class Feed::State {
 public:
  class Reader;

  State(const FeedAddress& address, double latency, std::function<bool()> ender)
      : should_end(std::move(ender)),
        connection(address, [this] { return closing || should_end(); }),
        description(connection),
        video(description.picture_streams().front()),
        intra(frames_stand_alone(description.stream(video))),
        pictures({latency, address.url == "-", intra}),
        receiver([this] { receive(); }) {}

  double seconds(std::int64_t stamp, int stream) const {
    return static_cast<double>(stamp) * av_q2d(description.stream(stream).time_base);
  }

  std::function<bool()> should_end;
  std::atomic<bool> closing = false;
  Stopwatch clock;
  Connection connection;
  const StreamsAtStart description;
  const int video;
  const bool intra;

  std::mutex mutex;
  std::condition_variable changed;
  Backlog pictures;
  std::size_t previewed = 0;
  // When each picture that has been read arrived, by its time.
  std::map<double, double> arrivals;
  std::deque<libav::Unique<AVPacket>> sound;
  std::size_t sound_bytes = 0;
  // How far each sound stream has arrived.
  std::map<int, double> sound_until;
  std::optional<std::vector<int>> wanted_sound;
  Status status;
  std::exception_ptr failure;

 private:
  void receive() {
    try {
      for (auto packet = libav::own(av_packet_alloc()); !closing && connection.read(*packet);
           packet = libav::own(av_packet_alloc())) {
        std::unique_lock lock(mutex);
        status.clock_jumps = connection.clock_jumps();
        if (packet->stream_index == video) {
          add_picture(std::move(packet));
        } else if (is_wanted_sound(packet->stream_index)) {
          add_sound(std::move(packet));
        }
        changed.notify_all();
        changed.wait(lock, [&] {
          return closing || pictures.entries().size() < previewed ||
                 !pictures.holds_back(clock.seconds());
        });
      }
    } catch (...) {
      const std::lock_guard lock(mutex);
      failure = std::current_exception();
    }
    const std::lock_guard lock(mutex);
    pictures.end();
    status.ended = true;
    status.cut = connection.was_cut();
    changed.notify_all();
  }

  bool is_wanted_sound(int stream) const {
    if (wanted_sound) return std::ranges::count(*wanted_sound, stream) > 0;
    return stream < description.stream_count() &&
           description.stream(stream).codecpar->codec_type == AVMEDIA_TYPE_AUDIO;
  }

  void add_picture(libav::Unique<AVPacket> packet) {
    const std::int64_t stamp = packet->dts != AV_NOPTS_VALUE ? packet->dts : packet->pts;
    if (stamp != AV_NOPTS_VALUE) decoding_time_ = seconds(stamp, video);
    if (packet->pts != AV_NOPTS_VALUE)
      status.latest_picture = std::max(status.latest_picture, seconds(packet->pts, video));
    const std::size_t bytes = memory_of(*packet);
    const bool key = intra || (packet->flags & AV_PKT_FLAG_KEY) != 0;
    pictures.push({std::shared_ptr<AVPacket>(std::move(packet)), bytes, key, decoding_time_,
                   clock.seconds()});
  }

  void add_sound(libav::Unique<AVPacket> packet) {
    if (packet->pts != AV_NOPTS_VALUE) {
      sound_until[packet->stream_index] =
          seconds(av_sat_add64(packet->pts, packet->duration), packet->stream_index);
    }
    sound_bytes += memory_of(*packet);
    sound.push_back(std::move(packet));
    for (; sound_bytes > kMaxSoundBytes; sound.pop_front()) {
      sound_bytes -= memory_of(*sound.front());
      status.dropped_sound = wanted_sound.has_value();
    }
  }

  double decoding_time_ = 0;
  std::jthread receiver;  // last, so that it ends first
};

class Feed::State::Reader final : public StreamsAtStart {
 public:
  Reader(State& feed, Tap tap)
      : StreamsAtStart(static_cast<const Demuxer&>(feed.description)), feed_(feed), tap_(tap) {}

  bool must_wait() const override {
    const std::lock_guard lock(feed_.mutex);
    return tap_ == Tap::Sound && feed_.sound.empty() && !feed_.status.ended;
  }

  bool read(AVPacket& packet) override {
    av_packet_unref(&packet);
    std::unique_lock lock(feed_.mutex);
    for (;; feed_.changed.wait(lock)) {
      if (tap_ == Tap::Preview && (previewed_ == kMaxPreviewPackets || feed_.pictures.is_full()))
        return false;
      const bool taken = tap_ == Tap::Sound      ? take_sound(packet)
                         : tap_ == Tap::Pictures ? take_picture(packet)
                                                 : preview(packet);
      feed_.changed.notify_all();
      if (taken) return true;
      if (feed_.failure) std::rethrow_exception(feed_.failure);
      if (feed_.status.ended) return false;
    }
  }

 private:
  bool take_sound(AVPacket& packet) {
    if (feed_.sound.empty()) return false;
    feed_.sound_bytes -= memory_of(*feed_.sound.front());
    av_packet_move_ref(&packet, feed_.sound.front().get());
    feed_.sound.pop_front();
    return true;
  }

  bool take_picture(AVPacket& packet) {
    const auto entry = feed_.pictures.pop(feed_.clock.seconds());
    if (!entry) return false;
    av_packet_move_ref(&packet, static_cast<AVPacket*>(entry->packet.get()));
    if (packet.pts != AV_NOPTS_VALUE)
      feed_.arrivals[feed_.seconds(packet.pts, feed_.video)] = entry->arrival;
    if (feed_.arrivals.size() > kMaxAges) feed_.arrivals.erase(feed_.arrivals.begin());
    return true;
  }

  bool preview(AVPacket& packet) {
    feed_.previewed = previewed_ + 1;
    if (previewed_ >= feed_.pictures.entries().size()) return false;
    const auto* held = static_cast<AVPacket*>(feed_.pictures.entries()[previewed_++].packet.get());
    libav::check(av_packet_ref(&packet, held), "read the feed");
    return true;
  }

  State& feed_;
  Tap tap_;
  std::size_t previewed_ = 0;
};

bool is_feed_address(const std::string& input) {
  const std::string start = lower_case(input.substr(0, 7));
  return input == "-" || start.starts_with("srt://") || start.starts_with("udp://") ||
         start == "rtsp://";
}

bool can_reconnect(const std::string& address) {
  return lower_case(address).starts_with("srt://") || lower_case(address).starts_with("rtsp://");
}

std::string shown_address(const std::string& address) {
  std::string shown = address.substr(0, address.find('?'));
  // The mark may be part of a password.
  if (address.find('@', shown.size()) != std::string::npos &&
      !lower_case(shown).starts_with("srt:"))
    return shown.substr(0, shown.find("//") + 2) + "...";
  if (const std::size_t at = shown.rfind('@'); at != std::string::npos) {
    const std::size_t host = shown.find("//") + 2;
    shown.erase(host, at + 1 - host);
  }
  return shown;
}

Feed::Feed(const FeedAddress& address, double latency_seconds, std::function<bool()> should_end)
    : state_(std::make_unique<State>(address, latency_seconds, std::move(should_end))) {}

Feed::~Feed() { close(); }

std::unique_ptr<Demuxer> Feed::tap(Tap tap) {
  return std::make_unique<State::Reader>(*state_, tap);
}

void Feed::start(const std::vector<int>& sound_streams) {
  const std::lock_guard lock(state_->mutex);
  state_->wanted_sound = sound_streams;
  state_->previewed = 0;
  state_->pictures.start(state_->clock.seconds());
}

void Feed::close() {
  const std::lock_guard lock(state_->mutex);
  state_->closing = true;
  state_->changed.notify_all();
}

bool Feed::wants_frames_skipped() {
  const std::lock_guard lock(state_->mutex);
  return !state_->intra && state_->pictures.is_late(state_->clock.seconds());
}

bool Feed::has_sound_until(double time) const {
  const std::lock_guard lock(state_->mutex);
  return state_->status.ended ||
         std::ranges::all_of(state_->wanted_sound.value_or(std::vector<int>()), [&](int stream) {
           const auto until = state_->sound_until.find(stream);
           return until != state_->sound_until.end() && until->second >= time;
         });
}

double Feed::age_of_picture(double time) {
  const std::lock_guard lock(state_->mutex);
  auto& arrivals = state_->arrivals;
  const auto later = arrivals.upper_bound(time);
  if (later == arrivals.begin()) return 0;
  arrivals.erase(arrivals.begin(), std::prev(later));
  return state_->clock.seconds() - arrivals.begin()->second;
}

std::shared_ptr<FeedBytes> Feed::rest() const {
  return status().ended ? state_->connection.rest() : nullptr;
}

Feed::Status Feed::status() const {
  const std::lock_guard lock(state_->mutex);
  Status status = state_->status;
  status.dropped = state_->pictures.dropped();
  status.held_back_seconds = state_->pictures.held_back_seconds();
  return status;
}

}  // namespace rushes
