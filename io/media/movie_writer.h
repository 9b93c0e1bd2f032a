#pragma once

#include "io/writer.h"

namespace rushes {

enum class Delivery {
  File,       // it plays once it is finished
  Recording,  // a file that plays at any moment, up to the last frame written
  Stream,     // to a pipe, each frame at once; not for MXF
};

class LiveWriter : public Writer {
 public:
  // In place of write_frame(): the frame before stays on the screen. Not for MXF.
  virtual void skip_frame() = 0;
};

// `output` must outlive the writer.
std::unique_ptr<LiveWriter> open_live_movie(const OutputFormat& format, const Record& record,
                                            const File& output, Delivery delivery);

}  // namespace rushes
