#include "io/media/luma_census.h"

#include <algorithm>

#include "io/media/input.h"
#include "io/media/pixel_format.h"
#include "io/media/video_decoder.h"

namespace rushes {

void count_luma(const Picture& picture, LumaCensus& census) {
  // The mean of a few neighbours has less of the noise that reaches under black.
  constexpr int kRun = 4;
  constexpr int kSamplesAcross = 128;
  const Layout& layout = picture.layout;
  if (layout.rgb || layout.width < kRun) return;
  const double bins_per_code = static_cast<double>(census.size()) / (layout.max_code() + 1);
  for (int y = 0; y < layout.height; y += std::max(layout.height / kSamplesAcross, 1)) {
    for (int x = 0; x + kRun <= layout.width; x += std::max(layout.width / kSamplesAcross, kRun)) {
      double sum = 0;
      for (int i = 0; i < kRun; ++i) sum += picture.sample(0, x + i, y);
      ++census[std::min(static_cast<std::size_t>(sum / kRun * bins_per_code), census.size() - 1)];
    }
  }
}

LumaCensus census_of_later_frames(const ClipInfo& clip) {
  constexpr int kMostPackets = 60;
  LumaCensus census{};
  // Other containers may have to be read from the start to find a place.
  if (clip.timing.frames < 3 || (clip.container != "mov" && clip.container != "mxf")) return census;
  Input input(clip.path);
  input.keep_only(clip.video_stream);
  const AVStream& stream = input.stream(clip.video_stream);
  const auto packet = libav::own(av_packet_alloc());
  BufferPool pool;
  for (const double share : {1.0 / 3, 2.0 / 3}) {
    const double seconds = clip.timing.start_seconds + share *
                                                           static_cast<double>(clip.timing.frames) /
                                                           clip.timing.rate.value();
    if (av_seek_frame(&input.format(), clip.video_stream,
                      static_cast<std::int64_t>(seconds / av_q2d(stream.time_base)),
                      AVSEEK_FLAG_BACKWARD) < 0)
      break;
    VideoDecoder decoder(stream, VideoDecoder::kOneFrameQuickly, pool);
    for (int packets = 0; packets < kMostPackets && input.read(*packet); ++packets) {
      decoder.send(packet.get());
      VideoDecoder::Frame decoded = decoder.receive();
      if (!decoded.frame) continue;
      if (!decoded.damaged) count_luma(picture_of(std::move(decoded.frame), pool), census);
      break;
    }
  }
  return census;
}

}  // namespace rushes
