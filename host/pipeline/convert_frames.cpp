#include "host/pipeline/convert_frames.h"

#include <algorithm>

#include "host/base/ordered_work.h"

namespace rushes {
namespace {

// The outputs that share one decoding of each frame.
struct Branch {
  SharedStages shared;
  Route route;
  Route cpu_route;
  // Of each of its outputs, among those of the run.
  std::vector<std::size_t> places;
};

std::deque<Branch> branches_of(const ClipRun& run) {
  const Route& cpu_route =
      run.route.processor == Processor::Cpu ? run.route : run.plan.routes.back();
  std::deque<Branch> branches;
  for (std::size_t place = 0; place < run.outputs.size(); ++place) {
    const int lowres = run.route.lowres_by_output[run.outputs[place]];
    auto branch =
        std::ranges::find(branches, lowres, [](const Branch& each) { return each.route.lowres; });
    if (branch == branches.end()) {
      branches.push_back({{.clip = run.plan.clip(), .upright_pool = run.backend.make_pool()},
                          run.route,
                          cpu_route});
      branch = branches.end() - 1;
      branch->route.lowres = branch->cpu_route.lowres = lowres;
    }
    branch->shared.outputs.emplace_back(run.plan, run.outputs[place], run.backend.make_pool());
    branch->places.push_back(place);
  }
  return branches;
}

// Returns no streams if the clip is to be converted on the CPU.
cuda::Reservation reserve_streams(std::deque<Branch>& branches, const ClipRun& run) {
  const Backend& backend = run.backend;
  if (run.route.processor == Processor::Cpu) return {};
  // NVDEC takes about two dozen surfaces, and a few copies wait for a worker.
  constexpr std::size_t kPicturesForNvdec = 32;
  try {
    std::size_t bytes = 0;
    for (Branch& branch : branches)
      bytes += cuda_worker_bytes(branch.shared, branch.route, *backend.gpu);
    return backend.gpu->reserve(bytes, backend.workers(),
                                run.route.decoder.is_nvdec()
                                    ? kPicturesForNvdec * picture_bytes(run.plan.clip().layout)
                                    : 0);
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
  std::deque<Branch> branches = branches_of(run);
  const cuda::Reservation reservation = reserve_streams(branches, run);
  const bool on_gpu = reservation.streams > 0;
  const auto convert_branch = [&](Branch& branch, std::unique_ptr<FrameWorker>& worker,
                                  const SourceFrame& source) {
    try {
      if (!worker) {
        worker = on_gpu ? make_cuda_worker(branch.shared, branch.route,
                                           backend.gpu->open_stream(backend.times_kernels))
                        : make_cpu_worker(branch.shared, branch.cpu_route);
      }
      return worker->convert(source);
    } catch (const cuda::Fault& fault) {
      if (!backend.on_leaving_gpu) throw;
      backend.on_leaving_gpu(fault);
      worker = make_cpu_worker(branch.shared, branch.cpu_route);
      return worker->convert(source);
    }
  };

  // Each is made when it first has work, so that a short clip sets up few.
  const int threads = on_gpu ? reservation.streams : backend.threads;
  std::vector<std::unique_ptr<FrameWorker>> workers(threads * branches.size());
  const auto convert = [&](int thread, const SourceFrame& source) {
    ConvertedFrame whole;
    std::vector<OutputFrame> outputs(run.outputs.size());
    StageSeconds seconds;
    // Every branch meets the same damage.
    for (std::size_t i = 0; i < branches.size(); ++i) {
      // One that fails may be half set up, and its thread may take another frame before the failure
      // is heard of. So it is put back only if it succeeds.
      std::unique_ptr<FrameWorker>& place = workers[thread * branches.size() + i];
      std::unique_ptr<FrameWorker> worker = std::move(place);
      whole = convert_branch(branches[i], worker, source);
      place = std::move(worker);
      seconds = {seconds.decode + whole.seconds.decode, seconds.colour + whole.seconds.colour,
                 seconds.encode + whole.seconds.encode};
      for (std::size_t k = 0; k < whole.outputs.size(); ++k)
        outputs[branches[i].places[k]] = std::move(whole.outputs[k]);
    }
    whole.outputs = std::move(outputs);
    whole.seconds = seconds;
    return whole;
  };
  run_in_order(threads, produce, convert, consume);
}

}  // namespace rushes
