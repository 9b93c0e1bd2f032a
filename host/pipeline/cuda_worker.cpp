#include "host/base/stopwatch.h"
#include "host/pipeline/stages.h"

namespace rushes {
namespace {

cuda::OutputSetup setup_on_gpu(const SharedOutput& output, const Plan& plan, const Route& route) {
  return {&plan, route.encoders[output.index].is_on_gpu() ? &output.plan.format : nullptr,
          output.burn_ins ? &output.burn_ins->overlay() : nullptr};
}

// Only coded data crosses the bus, wherever the route's codecs are on the GPU.
class CudaWorker final : public FrameWorker {
 public:
  CudaWorker(SharedStages& shared, const Route& route, std::unique_ptr<cuda::StreamContext> stream)
      : shared_(shared), route_(route), source_(shared, route), stream_(std::move(stream)) {
    for (SharedOutput& output : shared.outputs) outputs_.emplace_back(output, route);
  }

  ConvertedFrame convert(const SourceFrame& frame) override {
    result_ = start_result(frame, shared_);
    clock_.lap();
    if (!source_.start(frame)) return std::move(result_);
    fit_plans_to(source_.kind());

    const Packet* packet = route_.decoder.is_on_gpu() ? source_.packet_for_colour() : nullptr;
    if (packet != nullptr) stream_->decode(shared_.clip.codec, *packet, route_.lowres);
    const Picture upright = packet != nullptr ? Picture() : source_.decode_upright();
    if (packet == nullptr) result_.seconds.decode = clock_.lap();
    for (std::size_t i = 0; i < outputs_.size(); ++i) {
      if (packet == nullptr) upload(outputs_[i].adapt(upright, source_.matte()));
      queue_output(i, frame.in_source);
    }
    stream_->wait();
    uploaded_.clear();

    const StageSeconds kernels = stream_->stage_seconds();
    result_.seconds = {result_.seconds.decode + kernels.decode, kernels.colour, kernels.encode};
    for (std::size_t i = 0; i < outputs_.size(); ++i) finish_output(i);
    note_damage(result_, packet != nullptr ? stream_->damage() : source_.damage());
    return std::move(result_);
  }

 private:
  bool encodes_on_gpu(std::size_t index) const {
    return route_.encoders[outputs_[index].shared().index].is_on_gpu();
  }

  void fit_plans_to(const SourceKind& kind) {
    std::vector<cuda::OutputSetup> changed;
    for (OutputStage& output : outputs_) {
      if (output.plan_for(kind))
        changed.push_back(setup_on_gpu(output.shared(), output.colour_plan(), route_));
    }
    if (!changed.empty()) stream_->set_outputs(changed);
  }

  // Outputs that take the same picture share one upload.
  void upload(const Picture& picture) {
    if (!uploaded_.empty() && uploaded_.back().planes[0].data == picture.planes[0].data &&
        uploaded_.back().layout == picture.layout)
      return;
    uploaded_.push_back(picture);
    source_.is_on_device() ? stream_->take_from_device(picture) : stream_->upload(picture);
  }

  void queue_output(std::size_t index, FrameNumber in_source) {
    const OutputStage& output = outputs_[index];
    BufferPool& pool = output.shared().pool;
    if (encodes_on_gpu(index)) return stream_->render(index, output.blits(in_source), pool);
    Picture& picture = result_.outputs[index].picture =
        take_picture(pool, output.colour_plan().output);
    stream_->render(index, output.blits(in_source), picture);
  }

  void finish_output(std::size_t index) {
    OutputStage& output = outputs_[index];
    OutputFrame& frame = result_.outputs[index];
    const Picture matte = output.frame_matte(source_.matte());
    if (encodes_on_gpu(index)) {
      frame = {output.add_matte(stream_->take_packet(index), matte)};
    } else if (output.encoder() != nullptr) {
      clock_.lap();
      frame = {output.add_matte(
          output.encoder()->encode_picture(frame.picture, matte, output.shared().pool), matte)};
      result_.seconds.encode += clock_.lap();
    }
  }

  SharedStages& shared_;
  const Route& route_;
  SourceStage source_;
  std::deque<OutputStage> outputs_;
  Stopwatch clock_{Stopwatch::kThreadTime};
  // The device may be reading or writing these two until the stream, which is last, has ended.
  std::vector<Picture> uploaded_;
  ConvertedFrame result_;
  std::unique_ptr<cuda::StreamContext> stream_;
};

}  // namespace

std::unique_ptr<FrameWorker> make_cuda_worker(SharedStages& shared, const Route& route,
                                              std::unique_ptr<cuda::StreamContext> stream) {
  return std::make_unique<CudaWorker>(shared, route, std::move(stream));
}

std::size_t cuda_worker_bytes(SharedStages& shared, const Route& route,
                              const cuda::Device& device) {
  std::vector<std::shared_ptr<const Plan>> plans;
  std::vector<cuda::OutputSetup> setups;
  for (SharedOutput& output : shared.outputs) {
    const Plan& plan = *plans.emplace_back(
        output.colour_plan({shared.clip.layout, shared.clip.first_marks}, route.lowres));
    setups.push_back(setup_on_gpu(output, plan, route));
  }
  const bool decodes = route.workers_decode && route.decoder.is_on_gpu();
  return device.stream_bytes(setups, decodes ? shared.clip.codec : "", route.lowres);
}

}  // namespace rushes
