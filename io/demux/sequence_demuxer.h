#pragma once

#include "io/demux/file_demuxer.h"

namespace rushes {

// Numbered stills as one stream. Each file is a packet, stamped with its number.
class SequenceDemuxer final : public Demuxer {
 public:
  SequenceDemuxer(std::shared_ptr<const SequenceFiles> files, Ratio rate);

  bool is_still() const override { return false; }
  bool read(AVPacket& packet) override;
  bool seek(int stream_index, std::int64_t timestamp, std::int64_t byte) override;

 private:
  std::shared_ptr<const SequenceFiles> files_;
  // It describes the stream.
  FileDemuxer first_;
  SequenceFiles::const_iterator next_;
};

}  // namespace rushes
