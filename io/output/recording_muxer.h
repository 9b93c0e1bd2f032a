#pragma once

#include "io/libav/muxer.h"

namespace rushes {

// The movflags for a QuickTime file that has a fragment wherever the muxer is flushed.
constexpr const char* kFragmentFlags = "+empty_moov+frag_custom+default_base_moof";

// A MOV or MP4 that plays if the process is killed, and is an ordinary one if it is not.
//
// While it grows, the file is fragmented. The ordinary muxer sees every packet too, at the place
// where the fragment has it, but its bytes are thrown away. At the end its index is appended, and
// its first bytes turn all the fragments into one `mdat`. No frame is copied.
class RecordingMuxer final : public Muxer {
 public:
  RecordingMuxer(const char* format_name, const File& file);

  void start() override;
  void write(AVPacket& packet, const AVStream& stream, AVRational time_base) override;
  void finish() override;

 private:
  enum class Stage { Head, Packets, Index };

  void put(std::int64_t position, ByteSpan bytes) override;
  void move_to(std::int64_t position);

  Muxer fragments_;
  Stage stage_ = Stage::Head;
  std::string head_;
};

}  // namespace rushes
