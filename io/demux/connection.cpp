#include "io/demux/connection.h"

#include <fmt/core.h>

#include <cmath>

#include "host/base/error.h"
#include "host/base/log.h"
#include "host/base/text.h"
#include "io/files/text_file.h"
#include "io/libav/compat.h"

namespace rushes {
namespace {

// None of them can refer to another file.
constexpr const char* kFormats = "nut,mpegts,matroska";
constexpr int kBufferBytes = 1 << 18;
constexpr double kSilenceSeconds = 5;
// After this long without data, a packet that the demuxer holds back is taken to be whole.
constexpr double kPauseSeconds = 0.5;
constexpr double kLongestStepBackSeconds = 1;

// A URL's own parameters override these.
class Options {
 public:
  Options(const std::string& scheme, const std::string& address, const std::string& secret) {
    if (scheme == "srt") set("passphrase", secret.c_str());
    set("protocol_whitelist", scheme == "rtsp" ? "tcp,udp,rtp" : scheme.c_str());
    if (scheme == "rtsp") {
      set("rtsp_flags", "prefer_tcp");
      set("timeout", "10000000");
    } else if (scheme == "udp") {
      set("buffer_size", "8388608");
      set("fifo_size", "131072");
      set("overrun_nonfatal", "1");
      // libavformat would listen on every interface.
      char host[256] = {};
      av_url_split(nullptr, 0, nullptr, 0, host, sizeof host, nullptr, nullptr, 0, address.c_str());
      const std::string_view name = host;
      if (name.starts_with("127.") || name == "::1") set("localaddr", host);
      if (name == "localhost") set("localaddr", "127.0.0.1");
    }
  }
  Options(const Options&) = delete;
  Options& operator=(const Options&) = delete;
  ~Options() { av_dict_free(&values_); }

  AVDictionary** get() { return &values_; }

 private:
  void set(const char* key, const char* value) { libav::set_tag(&values_, key, value); }

  AVDictionary* values_ = nullptr;
};

// RTSP takes a password only in its URL, after the user's name.
std::string with_password(const std::string& url, const std::string& password) {
  if (password.empty()) return url;
  const std::size_t user = url.find("//") + 2;
  const std::size_t at = url.rfind('@', url.find('/', user));
  if (at == std::string::npos || url.find(':', user) < at) return url;
  return url.substr(0, at) + ":" + percent_encoded(password, "") + url.substr(at);
}

// libavformat quotes addresses in its messages, whole or in parts.
void hide_secrets(const std::string& url, const std::string& secret) {
  libav::hide_in_messages(secret);
  const std::size_t user = url.find("//") + 2;
  const std::size_t colon = url.find(':', user);
  if (const std::size_t at = url.rfind('@'); at != std::string::npos && colon < at) {
    const std::string password = url.substr(colon + 1, at - colon - 1);
    libav::hide_in_messages(password);
    for (const std::string_view part : words_of(password, "/?#@")) libav::hide_in_messages(part);
  }
  const std::string query = url.substr(std::min(url.find('?'), url.size()));
  libav::hide_in_messages(query);
  for (const std::string_view pair : words_of(query, "?&")) {
    if (pair.starts_with("passphrase=")) libav::hide_in_messages(pair.substr(pair.find('=') + 1));
  }
}

Error unopenable_feed(int status, bool is_pipe) {
  if (status == AVERROR_PROTOCOL_NOT_FOUND) {
    return {"these FFmpeg libraries were built without that protocol",
            "Use Debian's or Ubuntu's, or pipe the feed in from a program that has it."};
  }
  if (status == AVERROR_INVALIDDATA || status == AVERROR_EOF ||
      (is_pipe && status == AVERROR(EINVAL))) {
    return {"it is empty, or is not NUT, MPEG-TS or Matroska",
            "Send one of those, as with `ffmpeg ... -f nut -`, or name a file."};
  }
  return {fmt::format("cannot receive it: {}", libav::reason(status)),
          "Check the address, that the sender is running, and that it sends MPEG-TS, NUT or "
          "Matroska; -v shows more."};
}

}  // namespace

Connection::Connection(const FeedAddress& address, std::function<bool()> should_end)
    : should_end_(std::move(should_end)), name_(shown_address(address.url)) {
  libav::capture_messages();
  try {
    if (const int status = open(address); status < 0)
      throw unopenable_feed(status, address.url == "-");
    // The rate is measured later, from packets that are then converted too.
    format_->fps_probe_size = 0;
    find_stream_info();
    holds_a_packet_back_ = container() == "mpegts" || container() == "rtsp";
  } catch (...) {
    avformat_close_input(&format_);
    throw;
  }
}

Connection::~Connection() { avformat_close_input(&format_); }

int Connection::open(const FeedAddress& address) {
  const std::string scheme = lower_case(address.url.substr(0, address.url.find(':')));
  const std::string url = with_password(scheme + address.url.substr(scheme.size()),
                                        scheme == "rtsp" ? address.secret : "");
  hide_secrets(url, address.secret);
  Options options(scheme, url, address.secret);
  if (scheme == "rtsp") {
    confine(nullptr, "rtsp");
    format_->interrupt_callback = {is_interrupted, this};
    return avformat_open_input(&format_, url.c_str(), av_find_input_format("rtsp"), options.get());
  }
  source_ = address.rest ? address.rest : std::make_shared<FeedBytes>();
  source_->start_reading([this] { return is_interrupted(this) != 0; });
  if (url != "-" && !address.rest) {
    if (const int status = source_->connect(url, options.get()); status < 0) return status;
  }
  bytes_ = libav::open_bytes(kBufferBytes, source_.get(), FeedBytes::read, nullptr);
  confine(bytes_.get(), kFormats);
  // libavformat sniffs some sound in MPEG-TS, and would hold the whole feed back for a minute.
  format_->max_probe_packets = 4;
  return avformat_open_input(&format_, "", nullptr, nullptr);
}

int Connection::is_interrupted(void* self) {
  auto& connection = *static_cast<Connection*>(self);
  const double silence = connection.since_packet_.seconds();
  if (connection.should_end_()) {
    connection.cut_ =
        connection.cut_ || silence < kPauseSeconds || !connection.holds_a_packet_back_;
    return 1;
  }
  if (silence > kSilenceSeconds && !std::exchange(connection.said_silent_, true))
    log::info(connection.name_ + ": waiting for the sender; Ctrl-C ends the recording");
  return 0;
}

bool Connection::read(AVPacket& packet) {
  // Time in which nothing was asked for is no silence of the sender's.
  since_packet_.lap();
  for (int errors = 0; errors < kMaxErrorsInARow; ++errors) {
    av_packet_unref(&packet);
    const int status = av_read_frame(format_, &packet);
    if (cut_) return false;
    if (status == AVERROR(ENOMEM)) throw std::bad_alloc();
    if (status == AVERROR_INVALIDDATA || status == AVERROR(EAGAIN)) continue;
    if (status < 0 && status != AVERROR_EOF && !should_end_())
      log::info(fmt::format("{}: the connection has ended ({})", name_, libav::reason(status)));
    if (status < 0) return false;
    said_silent_ = false;
    const AVMediaType type = stream(packet.stream_index).codecpar->codec_type;
    if (type == AVMEDIA_TYPE_VIDEO || type == AVMEDIA_TYPE_AUDIO) close_clock_jump(packet);
    return true;
  }
  return false;
}

// The first stream to jump sets a new offset. The others take it as they follow, and stay in sync.
void Connection::close_clock_jump(AVPacket& packet) {
  const std::int64_t stamp = packet.dts != AV_NOPTS_VALUE ? packet.dts : packet.pts;
  if (stamp == AV_NOPTS_VALUE) return;
  const double tick = av_q2d(stream(packet.stream_index).time_base);
  const double time = static_cast<double>(stamp) * tick;
  if (!leader_) leader_ = {0, time};
  Clock& clock = clocks_[packet.stream_index];
  // Where the sender gives the times of decoding, they never step back.
  const bool is_in_order =
      packet.dts != AV_NOPTS_VALUE && container() != "rtsp" &&
      (container() != "matroska" || stream(packet.stream_index).codecpar->video_delay == 0);
  const auto fits = [&](double offset) {
    return time + offset >
               (is_in_order ? clock.last - 1e-3 : clock.next - kLongestStepBackSeconds) &&
           time + offset < leader_->next + kLongestStreamGapSeconds;
  };
  if (!fits(clock.offset)) {
    if (!fits(leader_->offset)) {
      leader_->offset = leader_->next - time;
      ++clock_jumps_;
    }
    clock.offset = leader_->offset;
  }
  // A packet that does not say how long it is, is taken to be like the one before.
  const double since_last = time + clock.offset - std::exchange(clock.last, time + clock.offset);
  const double length = packet.duration > 0 ? static_cast<double>(packet.duration) * tick
                        : since_last < 1    ? since_last
                                            : 0;
  clock.next = clock.last + std::clamp(length, 0.0, 1.0);
  leader_->next = std::max(leader_->next, clock.next);
  for (std::int64_t* each : {&packet.pts, &packet.dts}) {
    if (*each != AV_NOPTS_VALUE) *each = av_sat_add64(*each, std::llround(clock.offset / tick));
  }
}

}  // namespace rushes
