#include "io/output/recording_muxer.h"

#include <cstdio>

#include "io/files/binary_fields.h"

namespace rushes {
namespace {

constexpr std::int64_t kBoxHeadBytes = 8;

}  // namespace

RecordingMuxer::RecordingMuxer(const char* format_name, const File& file)
    : Muxer(format_name, file, Delivery::Recording),
      fragments_(format_name, file, Delivery::Recording) {}

void RecordingMuxer::start() {
  for (const AVStream* stream : std::span(format().streams, format().nb_streams))
    libav::copy_stream(*stream, fragments_.add_stream());
  libav::check(av_dict_copy(&fragments_.format().metadata, format().metadata, 0), "start the file");
  libav::check(av_opt_copy(fragments_.format().priv_data, format().priv_data), "start the file");
  fragments_.set_option("movflags", kFragmentFlags);
  fragments_.start();
  Muxer::start();
  stage_ = Stage::Packets;
}

void RecordingMuxer::write(AVPacket& packet, const AVStream& stream, AVRational time_base) {
  // The packet gets a fragment to itself: a `moof`, and then an `mdat` that holds only it.
  const std::int64_t fragment_at = avio_tell(fragments_.format().pb);
  fragments_.write(*libav::own(av_packet_clone(&packet)),
                   *fragments_.format().streams[stream.index], time_base);
  const auto moof_bytes =
      static_cast<std::int64_t>(number_at(file().read_text_at(fragment_at, 4), 0, 4));
  if (file().read_text_at(fragment_at + moof_bytes + 4, 4) != "mdat")
    libav::check(AVERROR_BUG, "write a fragment");
  move_to(fragment_at + moof_bytes + kBoxHeadBytes);
  Muxer::write(packet, stream, time_base);
}

void RecordingMuxer::finish() {
  const std::int64_t index_at = file().size();
  move_to(index_at);
  stage_ = Stage::Index;
  Muxer::finish();
  // The index must be on the disk before the fragments are hidden.
  file().sync();

  // The muxer leaves an empty box before `mdat`, as room for a size of 64 bits.
  const std::size_t mdat_at = head_.find("mdat") - 4 - kBoxHeadBytes;
  auto* box = reinterpret_cast<std::uint8_t*>(&head_.at(mdat_at));
  write_big_endian(box, 4, 1);
  head_.replace(mdat_at + 4, 4, "mdat");
  write_big_endian(box + kBoxHeadBytes, 8, index_at - mdat_at);
  file().write_at(0, bytes_of(head_));
}

void RecordingMuxer::put(std::int64_t position, ByteSpan bytes) {
  if (stage_ == Stage::Head) head_.replace(position, bytes.size(), text_of(bytes));
  if (stage_ == Stage::Index && position >= std::ssize(head_)) Muxer::put(position, bytes);
}

void RecordingMuxer::move_to(std::int64_t position) {
  if (avio_seek(format().pb, position, SEEK_SET) < 0) libav::check(AVERROR(EIO), "index a frame");
}

}  // namespace rushes
