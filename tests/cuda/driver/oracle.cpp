#include "tests/cuda/driver/oracle.h"

#include <algorithm>
#include <cstdlib>
#include <deque>
#include <map>
#include <mutex>
#include <sstream>

namespace emulation {
namespace {

using rushes::libav::own;

struct Entry {
  std::string packet;
  rushes::libav::Unique<AVFrame> picture;
};

std::deque<Entry> decode_clip(const std::string& path) {
  AVFormatContext* file = nullptr;
  if (avformat_open_input(&file, path.c_str(), nullptr, nullptr) < 0) std::abort();
  const int stream = av_find_best_stream(file, AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0);
  const AVCodecParameters& codec = *file->streams[std::max(stream, 0)]->codecpar;
  const auto decoder = own(avcodec_alloc_context3(avcodec_find_decoder(codec.codec_id)));
  avcodec_parameters_to_context(decoder.get(), &codec);
  decoder->apply_cropping = 0;
  avcodec_open2(decoder.get(), nullptr, nullptr);

  std::deque<Entry> entries;
  for (bool more = true; more;) {
    const auto packet = own(av_packet_alloc());
    more = av_read_frame(file, packet.get()) >= 0;
    if (more && packet->stream_index != std::max(stream, 0)) continue;
    // Each picture comes out with its packet's number, even one that an edit list hides.
    packet->pts = std::ssize(entries);
    packet->flags &= ~AV_PKT_FLAG_DISCARD;
    if (more) entries.push_back({{packet->data, packet->data + packet->size}});
    avcodec_send_packet(decoder.get(), more ? packet.get() : nullptr);
    for (auto frame = own(av_frame_alloc()); avcodec_receive_frame(decoder.get(), frame.get()) == 0;
         frame = own(av_frame_alloc()))
      entries.at(frame->pts).picture = std::move(frame);
  }
  avformat_close_input(&file);
  return entries;
}

}  // namespace

const AVFrame* picture_with(const std::vector<std::string_view>& slices) {
  static std::mutex mutex;
  static std::map<std::string, std::deque<Entry>> clips;
  const std::lock_guard lock(mutex);
  const char* listed = std::getenv("RUSHES_EMULATION_CLIPS");
  std::istringstream paths(listed != nullptr ? listed : "");
  for (std::string path; std::getline(paths, path, ':');) {
    if (!clips.contains(path)) clips[path] = decode_clip(path);
    for (const Entry& entry : clips[path]) {
      const auto holds = [&](std::string_view slice) {
        return entry.packet.find(slice) != std::string::npos;
      };
      if (std::ranges::all_of(slices, holds)) return entry.picture.get();
    }
  }
  return nullptr;
}

}  // namespace emulation
