#pragma once

namespace rushes {

// What a frame cost each stage: processor time on the CPU, and kernel time on a GPU.
struct StageSeconds {
  double decode = 0;
  double colour = 0;  // with scaling
  double encode = 0;
};

}  // namespace rushes
