#include "io/demux/demuxer.h"

#include <algorithm>
#include <vector>

#include "io/demux/feed.h"
#include "io/demux/file_demuxer.h"
#include "io/demux/sequence_demuxer.h"
#include "io/libav/refusals.h"

namespace rushes {
namespace {

int refuse_to_open(AVFormatContext* /*format*/, AVIOContext** /*bytes*/, const char* /*url*/,
                   int /*flags*/, AVDictionary** /*options*/) {
  return AVERROR(EPERM);
}

}  // namespace

std::vector<int> Demuxer::picture_streams() const {
  std::vector<int> pictures;
  bool has_sound = false;
  for (int i = 0; i < stream_count(); ++i) {
    const AVCodecParameters& codec = *stream(i).codecpar;
    has_sound = has_sound || codec.codec_type == AVMEDIA_TYPE_AUDIO;
    if (codec.codec_type != AVMEDIA_TYPE_VIDEO ||
        (stream(i).disposition & AV_DISPOSITION_ATTACHED_PIC) != 0)
      continue;
    if (!within_picture_limits(codec.width, codec.height))
      throw picture_too_large(codec.width, codec.height);
    pictures.push_back(i);
  }
  if (pictures.empty()) throw no_picture(has_sound);

  // Stills and chapter pictures have few frames. Only QuickTime counts them; others give a rate.
  const auto frames = [&](int i) {
    const AVRational rate = stream(i).avg_frame_rate;
    return stream(i).nb_frames > 0 ? static_cast<double>(stream(i).nb_frames)
           : rate.den > 0          ? av_q2d(rate)
                                   : 0;
  };
  const double most = frames(std::ranges::max(pictures, {}, frames));
  std::erase_if(pictures, [&](int i) { return frames(i) > 0 && frames(i) < most / 4; });
  const auto pixels = [&](int i) {
    return long{stream(i).codecpar->width} * stream(i).codecpar->height;
  };
  const long largest = pixels(std::ranges::max(pictures, {}, pixels));
  std::erase_if(pictures, [&](int i) { return pixels(i) < largest; });
  return pictures;
}

std::string Demuxer::container() const {
  const std::string names = format_->iformat->name;
  return names.substr(0, names.find(','));
}

void Demuxer::keep_only(int stream_index) const {
  for (int i = 0; i < stream_count(); ++i) {
    if (i != stream_index) stream(i).discard = AVDISCARD_ALL;
  }
}

void Demuxer::confine(AVIOContext* bytes, const char* formats) {
  format_ = avformat_alloc_context();
  if (format_ == nullptr) throw std::bad_alloc();
  format_->opaque = this;
  format_->pb = bytes;
  format_->io_open = refuse_to_open;
  format_->format_whitelist = av_strdup(formats);
  format_->protocol_whitelist = av_strdup("none");
}

void Demuxer::find_stream_info() {
  std::vector<AVDictionary*> options(stream_count());
  for (int i = 0; i < stream_count(); ++i) {
    av_dict_set_int(&options[i], "max_pixels", kMaxPicturePixels, 0);
    // These would be decoded for several frames on one thread. Their parsers say enough.
    const AVCodecID codec = stream(i).codecpar->codec_id;
    if (!is_live() && (codec == AV_CODEC_ID_H264 || codec == AV_CODEC_ID_HEVC))
      av_dict_set(&options[i], "skip_frame", "all", 0);
  }
  // A failure here leaves gaps that the first frame fills, or that decoding it reports.
  avformat_find_stream_info(format_, options.empty() ? nullptr : options.data());
  for (AVDictionary*& each : options) av_dict_free(&each);
}

std::unique_ptr<Demuxer> open_pictures(const ClipInfo& clip) {
  std::unique_ptr<Demuxer> demuxer = open_pictures_to_sample(clip);
  demuxer->refuse_changes_of_codec();
  return demuxer;
}

std::unique_ptr<Demuxer> open_pictures_to_sample(const ClipInfo& clip) {
  if (clip.sequence) return std::make_unique<SequenceDemuxer>(clip.sequence, clip.timing.rate);
  std::unique_ptr<Demuxer> demuxer =
      clip.feed ? clip.feed->tap(Feed::Tap::Pictures) : std::make_unique<FileDemuxer>(clip);
  demuxer->complete_stream_info();
  demuxer->keep_only(clip.video_stream);
  return demuxer;
}

std::unique_ptr<Demuxer> open_sound(const ClipInfo& clip) {
  if (clip.feed) return clip.feed->tap(Feed::Tap::Sound);
  return std::make_unique<FileDemuxer>(clip);
}

}  // namespace rushes
