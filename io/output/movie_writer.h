#pragma once

#include "io/libav/delivery.h"
#include "io/output/writer.h"

namespace rushes {

class LiveWriter : public Writer {
 public:
  // In place of write_frame(): the frame before stays on the screen. Not for MXF.
  virtual void skip_frame() = 0;
};

// `output` must outlive the writer.
std::unique_ptr<LiveWriter> open_live_movie(const OutputFormat& format, const Record& record,
                                            const File& output, Delivery delivery);

}  // namespace rushes
