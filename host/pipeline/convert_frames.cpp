#include "host/pipeline/convert_frames.h"

#include "host/base/ordered_work.h"

namespace rushes {
namespace {

// Returns no streams if the clip is to be converted on the CPU.
cuda::Reservation reserve_streams(SharedStages& shared, const ClipRun& run) {
  const Backend& backend = run.backend;
  if (run.route.processor == Processor::Cpu) return {};
  // NVDEC takes about two dozen surfaces, and a few copies wait for a worker.
  constexpr std::size_t kPicturesForNvdec = 32;
  try {
    return backend.gpu->reserve(
        cuda_worker_bytes(shared, run.route, *backend.gpu), backend.workers(),
        run.route.decoder.is_nvdec() ? kPicturesForNvdec * picture_bytes(shared.clip.layout) : 0);
  } catch (const cuda::Fault& fault) {
    if (!backend.on_leaving_gpu) throw;
    backend.on_leaving_gpu(fault);
    return {};
  }
}

}  // namespace

void convert_frames(const ClipRun& run, const std::function<std::optional<SourceFrame>()>& produce,
                    const std::function<void(ConvertedFrame)>& consume) {
  const Backend& backend = run.backend;
  SharedStages shared{.clip = run.plan.clip(), .upright_pool = backend.make_pool()};
  for (const std::size_t index : run.outputs)
    shared.outputs.emplace_back(run.plan, index, backend.make_pool());

  const cuda::Reservation reservation = reserve_streams(shared, run);
  const bool on_gpu = reservation.streams > 0;
  const Route& cpu_route =
      run.route.processor == Processor::Cpu ? run.route : run.plan.routes.back();
  // Each is made when it first has work, so that a short clip sets up few.
  std::vector<std::unique_ptr<FrameWorker>> workers(on_gpu ? reservation.streams : backend.threads);
  const auto convert = [&](int number, const SourceFrame& source) {
    std::unique_ptr<FrameWorker>& worker = workers[number];
    try {
      if (!worker) {
        worker = on_gpu ? make_cuda_worker(shared, run.route,
                                           backend.gpu->open_stream(backend.times_kernels))
                        : make_cpu_worker(shared, cpu_route);
      }
      return worker->convert(source);
    } catch (const cuda::Fault& fault) {
      if (!backend.on_leaving_gpu) throw;
      backend.on_leaving_gpu(fault);
      worker = make_cpu_worker(shared, cpu_route);
      return worker->convert(source);
    }
  };
  run_in_order(static_cast<int>(workers.size()), produce, convert, consume);
}

}  // namespace rushes
