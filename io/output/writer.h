#pragma once

#include <memory>

#include "host/base/publish.h"
#include "io/clip/output_format.h"
#include "io/libav/delivery.h"
#include "io/sound/sound_reader.h"

namespace rushes {

// Writes one output, from one thread. Frames come in the order of decoding.
class Writer {
 public:
  virtual ~Writer() = default;

  virtual void write_frame(const OutputPacket& frame) = 0;
  virtual void write_sound(int track, const Samples& samples) = 0;

  // Completes the output, ready to be published. Since the writer was opened, the record's
  // source and settings may not have changed.
  virtual void finish(const Record& record) = 0;
};

// In all three, `output` must outlive the writer. Only MXF needs every frame number to be used.
std::unique_ptr<Writer> open_movie(const OutputFormat& format, const StreamParameters& stream,
                                   const Record& record, const File& output,
                                   Delivery delivery = Delivery::File);

// One picture in one file.
std::unique_ptr<Writer> open_still(const OutputFormat& format, const File& output);

// A folder of `<name>.<number>.<codec>`, numbered by timecode, with a WAV file for each track.
std::unique_ptr<Writer> open_sequence(const OutputFormat& format, const PendingOutput& output);

struct SequenceContents {
  std::optional<Record> record;
  std::int64_t frames = 0;
  // Files that rushes would not have put there.
  std::int64_t foreign_files = 0;
  bool has_cut_file = false;
};
SequenceContents inspect_sequence(const std::string& folder);

std::optional<Record> record_of_sequence(const std::string& folder);

}  // namespace rushes
