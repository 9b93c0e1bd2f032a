#pragma once

#include <optional>
#include <string>
#include <vector>

#include "host/base/file.h"
#include "io/demux/demuxer.h"
#include "io/framing/program_map.h"
#include "io/libav/silent_damage.h"

namespace rushes {

// A media file open for demuxing. libavformat sees only this file's bytes: it has no name to
// misread as a protocol or pattern, and no way to open another file or a URL.
class FileDemuxer final : public Demuxer {
 public:
  // Throws an Error that says what is wrong with the file.
  explicit FileDemuxer(const std::string& path, std::span<const std::string> continued_in = {},
                       ByteWindow window = {});
  // For a clip that has been probed.
  explicit FileDemuxer(const ClipInfo& clip);
  ~FileDemuxer() override;

  // Reads what an MXF's header says and libavformat does not. Only probing needs it.
  void examine_mxf();

  const File& file() const { return files_.front(); }

  void complete_stream_info() override;
  void refuse_changes_of_codec() override { refuses_changes_ = true; }
  bool read(AVPacket& packet) override;
  bool seek(int stream_index, std::int64_t timestamp, std::int64_t byte) override;
  std::string block_at(std::int64_t byte) override;
  bool is_cut_short() const override;
  bool troubled() const override { return troubled_; }

 private:
  static int read_bytes(void* self, std::uint8_t* into, int size);
  static std::int64_t seek_bytes(void* self, std::int64_t offset, int whence);

  std::int64_t size() const;
  bool precedes_first_key_frame(const AVPacket& packet);
  void follow_avi_index(AVPacket& packet);
  void respell_pcm();

  std::vector<File> files_;  // read as one
  ByteWindow window_;
  // By offset, the bytes that libavformat is shown in place of the file's.
  std::vector<std::pair<std::int64_t, std::string>> patches_;
  std::int64_t position_ = 0;
  libav::ParkedException disk_failure_;
  libav::Unique<AVIOContext> bytes_;
  std::optional<LostFrameCounter> lost_frames_;
  // It is kept only for a transport stream, once that is known.
  std::optional<ChangeWatcher> watcher_{std::in_place};
  bool refuses_changes_ = false;
  bool has_met_key_frame_ = false;
  bool has_sought_in_avi_ = false;
  bool heeds_messages_ = false;
  bool troubled_ = false;
  libav::ErrorListener listener_;
};

}  // namespace rushes
