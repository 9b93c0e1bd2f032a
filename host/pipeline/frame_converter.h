#pragma once

#include <memory>
#include <optional>

#include "host/cpu/band_renderer.h"
#include "host/pipeline/backend.h"
#include "host/pipeline/job.h"
#include "io/media/video_encoder.h"
#include "io/media/video_reader.h"

namespace rushes {

// Takes one frame from the reader to the writer, on either back end. One per worker thread.
class FrameConverter {
 public:
  struct Pools {
    BufferPool upright;
    BufferPool output;
  };

  // `job` and `backend` must outlive the converter.
  FrameConverter(const Job& job, const Backend& backend, Pools pools);

  OutputFrame convert(const SourceFrame& source);

 private:
  void plan_for(const Layout& source);

  const Job& job_;
  Pools pools_;
  std::optional<Plan> plan_;
  std::optional<cpu::BandRenderer> renderer_;
  std::unique_ptr<cuda::Lane> lane_;
  std::optional<VideoEncoder> encoder_;
};

}  // namespace rushes
