#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/base/file.h"
#include "io/media/libav.h"
#include "io/media/silent_damage.h"

namespace rushes {

// A media file open for demuxing. libavformat sees only this file's bytes: it has no name to
// misread as a protocol or pattern, and no way to open another file or a URL.
class Input {
 public:
  // Throws an Error that says what is wrong with the file.
  explicit Input(const std::string& path, std::span<const std::string> continued_in = {});
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;
  ~Input();

  AVFormatContext& format() const { return *format_; }
  AVStream& stream(int index) const { return *format_->streams[index]; }
  int stream_count() const { return static_cast<int>(format_->nb_streams); }
  const File& file() const { return files_.front(); }

  // "mov", "mxf", "mpegts", "matroska", "png_pipe" and so on.
  std::string container() const;
  bool is_still() const { return container().ends_with("_pipe"); }

  // Whether it is a transport stream, which may be cut and joined anywhere.
  bool is_stream() const { return (format_->iformat->flags & AVFMT_TS_DISCONT) != 0; }

  // A longer gap is a jump of the clock, as where two recordings were joined, and is not filled.
  static constexpr double kLongestFileGapSeconds = 3600;
  double longest_gap_seconds() const { return is_stream() ? 10 : kLongestFileGapSeconds; }

  // Decodes ahead to fill in what this container's headers leave out, if anything.
  void complete_stream_info();

  // Discards every other stream.
  void keep_only(int stream_index) const;

  // The next packet of a stream that is not discarded; false at the end. It skips what it cannot
  // parse, and throws if the disk fails.
  bool read(AVPacket& packet);

  // Whether reading has met damage in the container.
  bool troubled() const { return troubled_; }

 private:
  static int read_bytes(void* self, std::uint8_t* into, int size);
  static std::int64_t seek(void* self, std::int64_t offset, int whence);

  std::vector<File> files_;  // read as one
  std::int64_t position_ = 0;
  libav::ParkedException disk_failure_;
  libav::Unique<AVIOContext> bytes_;
  AVFormatContext* format_ = nullptr;
  std::optional<LostFrameCounter> lost_frames_;
  bool heeds_messages_ = false;
  bool troubled_ = false;
  libav::ErrorListener listener_;
};

}  // namespace rushes
