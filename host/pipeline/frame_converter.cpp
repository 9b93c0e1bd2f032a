#include "host/pipeline/frame_converter.h"

#include <algorithm>
#include <deque>
#include <mutex>

#include "host/base/ordered_work.h"
#include "host/base/stopwatch.h"
#include "host/codec/prores/alpha.h"
#include "host/codec/prores/decoder.h"
#include "host/codec/prores/encoder.h"
#include "host/cpu/blit.h"
#include "host/pipeline/burn_ins.h"
#include "host/pipeline/matting.h"
#include "io/libav/video_encoder.h"

namespace rushes {
namespace {

// What the workers of one output share.
class Output {
 public:
  Output(const OutputPlan& output_job, BufferPool output_pool)
      : job(output_job), pool(std::move(output_pool)) {
    if (!job.burn_in.empty()) burn_ins.emplace(job);
  }

  // A stream may change its size or sampling on the way. Framing is in fractions of the source, so
  // the new picture lands where the old one did.
  std::shared_ptr<const Plan> plan_for(const Layout& stored, int lowres) {
    const std::lock_guard lock(mutex_);
    if (plan_ && planned_layout_ == stored) return plan_;
    Description description = job.description;
    description.source = reoriented(stored, job.clip.orientation);
    if (job.drops_a_field) description.source = top_field(description.source);
    description.lowres = lowres;
    plan_ = std::make_shared<Plan>(description);
    planned_layout_ = stored;
    return plan_;
  }

  const OutputPlan& job;
  std::optional<BurnIns> burn_ins;
  BufferPool pool;

 private:
  std::mutex mutex_;
  Layout planned_layout_;
  std::shared_ptr<const Plan> plan_;
};

// How a decoded frame is handed on to the other outputs.
struct Decoding {
  int lowres = 1;
  // Otherwise it may be decoded a band at a time, or on the GPU.
  bool whole_in_memory = false;
  BufferPool upright;
};

// One worker's way from a source frame to an output frame.
class FrameConverter {
 public:
  FrameConverter(Output& output, Decoding& decoding, std::unique_ptr<cuda::StreamContext> lane)
      : job_(output.job), output_(output), decoding_(decoding), lane_(std::move(lane)) {
    if (job_.prores && !lane_) prores_encoder_.emplace(*job_.prores);
    if (!job_.prores && codes_frames_alone(*job_.format.codec)) libav_encoder_.emplace(job_.format);
    if (lane_ && output.burn_ins) lane_->set_overlay(output.burn_ins->overlay());
  }

  ConvertedFrame convert(const SourceFrame& source) {
    start({source.index, source.damaged, source.after_loss});
    if (source.picture.owner) {
      set_matte(source.matte);
      convert_picture(source.picture.layout, source.picture);
    } else {
      convert_prores(source.packet);
    }
    return finish();
  }

  // From the picture that `leader` has just made `led` of.
  ConvertedFrame follow(const FrameConverter& leader, const ConvertedFrame& led) {
    start({led.index, led.damaged, led.after_loss});
    if (led.output.empty()) return finish();
    plan_for(leader.planned_layout_);
    matte_ = leader.matte_;
    if (needs_whole_picture()) {
      convert_upright(leader.upright_);
    } else {
      lane_->send_source_of(*leader.lane_);
      fetch();
    }
    return finish();
  }

  void release_source() { upright_ = matte_ = {}; }

 private:
  void start(const ConvertedFrame& frame) {
    result_ = frame;
    clock_.lap();
    if (output_.burn_ins) blits_ = output_.burn_ins->blits(frame.index);
  }

  void set_matte(const Picture& stored) {
    matte_ = stored.owner ? reoriented(stored, job_.clip.orientation, decoding_.upright) : stored;
  }

  bool needs_whole_picture() const { return decoding_.whole_in_memory || matte_.owner; }

  ConvertedFrame finish() {
    if (result_.output.empty()) return std::move(result_);
    const Picture matte = matting_.framed(matte_);
    if (libav_encoder_ && result_.output.picture.owner) {
      result_.output = {.packet = libav_encoder_->encode(result_.output.picture, matte)};
      result_.seconds.encode += clock_.lap();
    }
    if (job_.format.has_alpha && job_.format.codec->family == Codec::Family::ProRes)
      result_.output.packet = prores::with_matte(result_.output.packet, matte, output_.pool);
    return std::move(result_);
  }

  void plan_for(const Layout& stored) {
    if (plan_ && planned_layout_ == stored) return;
    planned_layout_ = stored;
    plan_ = output_.plan_for(stored, decoding_.lowres);
    if (lane_) {
      lane_->set_plan(*plan_, job_.prores.get());
    } else {
      renderer_.emplace(*plan_);
    }
  }

  // `picture` may be a reduction of `stored`.
  void convert_picture(const Layout& stored, const Picture& picture) {
    plan_for(stored);
    upright_ = reoriented(picture, job_.clip.orientation, decoding_.upright);
    convert_upright(upright_);
  }

  void convert_upright(const Picture& source) {
    Picture upright = matting_.prepared(source, matte_);
    for (Plane& plane : upright.planes) plane.stride_bytes *= job_.drops_a_field ? 2 : 1;
    if (!lane_) return render([&](cpu::Band) { return upright.planes; });
    lane_->send(upright);
    fetch();
  }

  void convert_prores(const Packet& packet) {
    if (!prores::parse_frame({packet.data, packet.size}, parsed_)) return;
    const Layout stored = parsed_.header.layout();
    // A header that changes the size and does not add up is itself the damage.
    if (!parsed_.intact &&
        (stored.width != job_.clip.layout.width || stored.height != job_.clip.layout.height))
      return;

    set_matte(prores::decode_matte(parsed_, packet, decoding_.upright));
    const int damaged = lane_ && !needs_whole_picture() ? convert_prores_on_gpu(stored, packet)
                                                        : convert_prores_on_cpu(stored, packet);
    result_.damaged = result_.damaged || damaged > 0;
    if (damaged == std::ssize(parsed_.slices)) result_.output = {};
  }

  // Both return how many slices were damaged.
  int convert_prores_on_gpu(const Layout& stored, const Packet& packet) {
    plan_for(stored);
    lane_->send(parsed_, packet, decoding_.lowres);
    fetch();
    return lane_->damaged_slices();
  }

  int convert_prores_on_cpu(const Layout& stored, const Packet& packet) {
    decoder_.start(parsed_, packet, decoding_.lowres);
    if (!needs_whole_picture() && parsed_.intact) {
      plan_for(stored);
      render([this](cpu::Band band) { return decode_for(band); });
      if (decoder_.damaged_slices() == 0) return 0;
    }
    // Turning or sharing a picture, or concealing damage, needs all of it first.
    Picture whole = decoder_.decode_all();
    result_.seconds.decode += clock_.lap();
    whole.layout = lowres_layout(stored, decoding_.lowres);
    convert_picture(stored, whole);
    return decoder_.damaged_slices();
  }

  Planes decode_for(cpu::Band band) {
    const AxisFilter& rows = plan_->vertical[0];
    const bool row_for_row =
        rows.shape == AxisFilter::Shape::Copy && rows.first[0] == 0 && plan_->y.start == 0;
    const auto [first, last] = renderer_->source_rows(band);
    const Planes planes = row_for_row ? decoder_.decode_band(band.first, band.step)
                                      : decoder_.decode_rows(first, band.step, last);
    result_.seconds.decode += clock_.lap();
    return planes;
  }

  // Each band goes through decoding, colour and encoding while it is in cache.
  void render(const std::function<Planes(cpu::Band)>& source_for) {
    const auto make_band = [&](cpu::Band band, const Planes& output) {
      renderer_->render(source_for(band), band, output);
      for (const BlitLayer& layer : blits_)
        cpu::blit(output_.burn_ins->overlay(), layer, plan_->output, band, output);
      result_.seconds.colour += clock_.lap();
    };

    if (!prores_encoder_) {
      result_.output = {.picture = take_picture(output_.pool, plan_->output)};
      return cpu::for_each_band(result_.output.picture, make_band);
    }
    const auto supply = [&](int first, int step, int count, const Planes& band) {
      result_.seconds.encode += clock_.lap();
      make_band({first, step, count}, band);
    };
    result_.output = {.packet = prores_encoder_->encode(supply, output_.pool)};
    result_.seconds.encode += clock_.lap();
  }

  void fetch() {
    for (const BlitLayer& layer : blits_) lane_->blit(layer);
    if (job_.prores) {
      result_.output = {.packet = lane_->fetch_prores(output_.pool)};
    } else {
      result_.output = {.picture = take_picture(output_.pool, plan_->output)};
      lane_->fetch(result_.output.picture);
    }
    const StageSeconds kernels = lane_->stage_seconds();
    result_.seconds = {result_.seconds.decode + kernels.decode, kernels.colour, kernels.encode};
    clock_.lap();
  }

  const OutputPlan& job_;
  Output& output_;
  Decoding& decoding_;
  Picture upright_;
  Picture matte_;  // upright
  Matting matting_{job_};
  std::vector<BlitLayer> blits_;
  Layout planned_layout_;
  std::shared_ptr<const Plan> plan_;
  std::unique_ptr<cuda::StreamContext> lane_;

  prores::ParsedFrame parsed_;
  prores::Decoder decoder_;
  std::optional<cpu::BandRenderer> renderer_;
  std::optional<prores::Encoder> prores_encoder_;
  std::optional<VideoEncoder> libav_encoder_;

  Stopwatch clock_{Stopwatch::kThreadTime};
  ConvertedFrame result_;
};

// One thread's converters, which are made when it first has work, so that a short clip sets up few.
class Worker {
 public:
  Worker(std::deque<Output>& outputs, Decoding& decoding, const Backend& backend, bool on_gpu)
      : outputs_(outputs), decoding_(decoding), backend_(backend), on_gpu_(on_gpu) {}

  std::vector<ConvertedFrame> convert(const SourceFrame& source) {
    try {
      return convert_for_each_output(source);
    } catch (const cuda::Fault& fault) {
      if (!backend_.on_leaving_gpu) throw;
      backend_.on_leaving_gpu(fault);
      on_gpu_ = false;
      converters_.clear();
      return convert_for_each_output(source);
    }
  }

 private:
  std::vector<ConvertedFrame> convert_for_each_output(const SourceFrame& source) {
    while (converters_.size() < outputs_.size()) {
      converters_.emplace_back(
          outputs_[converters_.size()], decoding_,
          on_gpu_ ? backend_.gpu->open_stream(backend_.times_kernels) : nullptr);
    }
    std::vector<ConvertedFrame> frames;
    frames.push_back(converters_[0].convert(source));
    for (std::size_t i = 1; i < converters_.size(); ++i)
      frames.push_back(converters_[i].follow(converters_[0], frames[0]));
    for (FrameConverter& converter : converters_) converter.release_source();
    return frames;
  }

  std::deque<Output>& outputs_;
  Decoding& decoding_;
  const Backend& backend_;
  bool on_gpu_;
  std::deque<FrameConverter> converters_;
};

// Returns no streams if the clip is to be converted on the CPU.
cuda::Reservation reserve_streams(std::deque<Output>& outputs, const Decoding& decoding,
                                  const Backend& backend) {
  using enum cuda::StreamSource;
  if (!backend.gpu) return {};
  std::size_t bytes = 0;
  for (Output& output : outputs) {
    const OutputPlan& job = output.job;
    const cuda::StreamSource source = decoding.whole_in_memory      ? Picture
                                      : &output != &outputs.front() ? OtherStream
                                      : job.native_decoder          ? ProRes
                                                                    : Picture;
    bytes += backend.gpu->stream_bytes(*output.plan_for(job.clip.layout, decoding.lowres),
                                       job.prores.get(), source, decoding.lowres);
  }
  try {
    return backend.gpu->reserve(bytes, backend.workers());
  } catch (const cuda::Fault& fault) {
    if (!backend.on_leaving_gpu) throw;
    backend.on_leaving_gpu(fault);
    return {};
  }
}

}  // namespace

void convert_frames(std::span<const OutputPlan> jobs, const Backend& backend,
                    const std::function<std::optional<SourceFrame>()>& produce,
                    const std::function<void(std::vector<ConvertedFrame>)>& consume) {
  Decoding decoding{jobs[0].description.lowres,
                    !jobs[0].clip.orientation.upright() || (jobs.size() > 1 && !backend.gpu),
                    backend.make_pool()};
  std::deque<Output> outputs;
  for (const OutputPlan& job : jobs) {
    outputs.emplace_back(job, backend.make_pool());
    decoding.lowres = std::min(decoding.lowres, job.description.lowres);
    decoding.whole_in_memory = decoding.whole_in_memory || job.drops_a_field;
  }

  const cuda::Reservation reservation = reserve_streams(outputs, decoding, backend);
  const bool on_gpu = reservation.streams > 0;
  const int count = on_gpu ? reservation.streams : backend.threads;
  std::deque<Worker> workers;
  while (std::ssize(workers) < count) workers.emplace_back(outputs, decoding, backend, on_gpu);
  run_in_order(
      count, produce,
      [&](int worker, const SourceFrame& source) { return workers[worker].convert(source); },
      consume);
}

void convert_frames(const OutputPlan& job, const Backend& backend,
                    const std::function<std::optional<SourceFrame>()>& produce,
                    const std::function<void(ConvertedFrame)>& consume) {
  convert_frames({&job, 1}, backend, produce,
                 [&](std::vector<ConvertedFrame> frames) { consume(std::move(frames[0])); });
}

VideoReader::Options reading_options(const OutputPlan& job, const Backend& backend) {
  return {.decode = !job.native_decoder, .threads = backend.threads, .pool = backend.make_pool()};
}

}  // namespace rushes
