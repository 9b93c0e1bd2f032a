#include "io/media/input.h"

#include <algorithm>
#include <cstdio>
#include <vector>

#include "host/base/stop.h"
#include "host/frame/layout.h"
#include "io/media/refusals.h"

namespace rushes {
namespace {

constexpr int kBufferBytes = 32768;
constexpr int kMostErrorsInARow = 10000;

// Playlists and scripts (concat, hls and the like) are left out: they exist to open other files.
// The sound formats are here so that such a file can be called what it is.
constexpr const char* kFormats =
    "mov,mxf,mpegts,matroska,avi,mpeg,dv,yuv4mpegpipe,png_pipe,jpeg_pipe,tiff_pipe,dpx_pipe,"
    "exr_pipe,bmp_pipe,ppm_pipe,pgm_pipe,wav,w64,aiff,flac,mp3,aac,caf";

int refuse_to_open(AVFormatContext* /*format*/, AVIOContext** /*bytes*/, const char* /*url*/,
                   int /*flags*/, AVDictionary** /*options*/) {
  return AVERROR(EPERM);
}

}  // namespace

Input::Input(const std::string& path, std::span<const std::string> continued_in)
    : listener_(this, [this](std::string_view /*message*/) {
        troubled_ = troubled_ || heeds_messages_;
      }) {
  files_.push_back(File::open(path));
  for (const std::string& next : continued_in) files_.push_back(File::open(next));
  libav::capture_messages();
  auto* buffer = static_cast<std::uint8_t*>(av_malloc(kBufferBytes));
  bytes_ = libav::own(avio_alloc_context(buffer, kBufferBytes, 0, this, read_bytes, nullptr, seek));
  format_ = avformat_alloc_context();
  if (format_ == nullptr || buffer == nullptr) throw std::bad_alloc();
  format_->opaque = this;
  format_->pb = bytes_.get();
  format_->io_open = refuse_to_open;
  format_->format_whitelist = av_strdup(kFormats);
  format_->protocol_whitelist = av_strdup("none");

  if (avformat_open_input(&format_, "", nullptr, nullptr) < 0) {
    disk_failure_.rethrow();
    throw unopenable_file(file(), libav::take_errors());
  }
  // Healthy MOV and MXF files draw complaints too, and their indexes show what is missing.
  heeds_messages_ = container() != "mov" && container() != "mxf";
  for (int i = 0; container() == "mxf" && i < stream_count(); ++i) {
    if (stream(i).codecpar->codec_id == AV_CODEC_ID_DNXHD) lost_frames_.emplace();
  }
}

Input::~Input() { avformat_close_input(&format_); }

std::string Input::container() const {
  const std::string names = format_->iformat->name;
  return names.substr(0, names.find(','));
}

void Input::complete_stream_info() {
  const std::string name = container();
  if (name == "mov" || name == "matroska" || is_still()) return;

  std::vector<AVDictionary*> options(stream_count());
  for (AVDictionary*& each : options) av_dict_set_int(&each, "max_pixels", kMaxPicturePixels, 0);
  // A failure here leaves gaps that the first frame fills, or that decoding it reports.
  avformat_find_stream_info(format_, options.empty() ? nullptr : options.data());
  for (AVDictionary*& each : options) av_dict_free(&each);
  disk_failure_.rethrow();
}

void Input::keep_only(int stream_index) const {
  for (int i = 0; i < stream_count(); ++i) {
    if (i != stream_index) stream(i).discard = AVDISCARD_ALL;
  }
}

bool Input::read(AVPacket& packet) {
  for (int errors = 0; errors < kMostErrorsInARow;) {
    av_packet_unref(&packet);
    const int status = av_read_frame(format_, &packet);
    disk_failure_.rethrow();
    if (status == AVERROR_EOF) return false;
    if (status < 0) {
      troubled_ = true;
      ++errors;
    } else if (stream(packet.stream_index).discard != AVDISCARD_ALL) {
      if (lost_frames_ && lost_frames_->retime(packet)) troubled_ = true;
      return true;
    }
  }
  return false;
}

int Input::read_bytes(void* self, std::uint8_t* into, int size) {
  auto& input = *static_cast<Input*>(self);
  return input.disk_failure_.guard([&] {
    throw_if_stopped();
    auto file = input.files_.begin();
    std::int64_t offset = input.position_;
    for (; file + 1 != input.files_.end() && offset >= file->size(); ++file) offset -= file->size();
    const auto count =
        static_cast<int>(file->read_at(offset, {into, static_cast<std::size_t>(size)}));
    input.position_ += count;
    return count > 0 ? count : AVERROR_EOF;
  });
}

std::int64_t Input::seek(void* self, std::int64_t offset, int whence) {
  auto& input = *static_cast<Input*>(self);
  return input.disk_failure_.guard([&]() -> std::int64_t {
    if (whence == AVSEEK_SIZE) {
      std::int64_t size = 0;
      for (const File& file : input.files_) size += file.size();
      return size;
    }
    // No file is this long, and reading there would look like a disk fault.
    constexpr std::int64_t kFarthest = std::int64_t{1} << 60;
    if (whence != SEEK_SET || offset < 0 || offset > kFarthest) return AVERROR(EINVAL);
    return input.position_ = offset;
  });
}

}  // namespace rushes
