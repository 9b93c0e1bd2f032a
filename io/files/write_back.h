#pragma once

#include "host/base/file.h"

namespace rushes {

// Sends a growing file on its way to the disk, so that its last flush has little to wait for.
class WriteBack {
 public:
  void written_until(const File& file, std::int64_t end) {
    constexpr std::int64_t kStepBytes = 8 << 20;
    if (end - sent_ < kStepBytes) return;
    file.start_write_back(sent_, end - sent_);
    sent_ = end;
  }

 private:
  std::int64_t sent_ = 0;
};

}  // namespace rushes
