#include "host/pipeline/frame_converter.h"

#include "host/base/ordered_work.h"
#include "host/base/stopwatch.h"
#include "host/cpu/band_renderer.h"
#include "host/prores/decoder.h"
#include "host/prores/encoder.h"
#include "io/media/video_encoder.h"

namespace rushes {
namespace {

struct Pools {
  BufferPool upright;
  BufferPool output;
};

// One worker's way from a source frame to an output frame.
class FrameConverter {
 public:
  FrameConverter(const Job& job, const Backend& backend, Pools pools)
      : job_(job),
        pools_(std::move(pools)),
        lane_(backend.gpu ? backend.gpu->open_lane() : nullptr) {
    if (job.prores && !lane_) prores_encoder_.emplace(*job.prores);
    if (!job.prores && codes_frames_alone(*job.format.codec)) libav_encoder_.emplace(job.format);
  }

  ConvertedFrame convert(const SourceFrame& source) {
    result_ = {source.index, source.damaged, source.after_loss};
    clock_.lap();
    if (source.picture.owner) {
      convert_picture(source.picture.layout, source.picture);
    } else {
      convert_prores(source.packet);
    }
    if (libav_encoder_ && result_.output.picture.owner) {
      result_.output = {.packet = libav_encoder_->encode(result_.output.picture)};
      result_.seconds.encode += clock_.lap();
    }
    return std::move(result_);
  }

 private:
  // A stream may change its size or sampling on the way. Framing is in fractions of the source, so
  // the new picture lands where the old one did.
  void plan_for(const Layout& stored) {
    if (plan_ && planned_layout_ == stored) return;
    planned_layout_ = stored;
    Description description = job_.description;
    description.source = reoriented(stored, job_.clip.orientation);
    plan_.emplace(description);
    if (lane_) {
      lane_->set_plan(*plan_, job_.prores.get());
    } else {
      renderer_.emplace(*plan_);
    }
  }

  // `picture` may be a reduction of `stored`.
  void convert_picture(const Layout& stored, const Picture& picture) {
    plan_for(stored);
    const Picture upright = reoriented(picture, job_.clip.orientation, pools_.upright);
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

    const int damaged = lane_ && job_.clip.orientation.upright()
                            ? convert_prores_on_gpu(stored, packet)
                            : convert_prores_on_cpu(stored, packet);
    result_.damaged = result_.damaged || damaged > 0;
    if (damaged == std::ssize(parsed_.slices)) result_.output = {};
  }

  // Both return how many slices were damaged.
  int convert_prores_on_gpu(const Layout& stored, const Packet& packet) {
    plan_for(stored);
    lane_->send(parsed_, packet, job_.description.reduction);
    fetch();
    return lane_->damaged_slices();
  }

  int convert_prores_on_cpu(const Layout& stored, const Packet& packet) {
    decoder_.start(parsed_, packet, job_.description.reduction);
    if (job_.clip.orientation.upright() && parsed_.intact) {
      plan_for(stored);
      render([this](cpu::Band band) { return decode_for(band); });
      if (decoder_.damaged_slices() == 0) return 0;
    }
    // Turning a picture, or concealing damage, needs all of it first.
    Picture whole = decoder_.decode_all();
    result_.seconds.decode += clock_.lap();
    whole.layout = reduced_layout(stored, job_.description.reduction);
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
      result_.seconds.colour += clock_.lap();
    };

    if (!prores_encoder_) {
      result_.output = {.picture = take_picture(pools_.output, plan_->output)};
      return cpu::for_each_band(result_.output.picture, make_band);
    }
    const auto supply = [&](int first, int step, int count, const Planes& band) {
      result_.seconds.encode += clock_.lap();
      make_band({first, step, count}, band);
    };
    result_.output = {.packet = prores_encoder_->encode(supply, pools_.output)};
    result_.seconds.encode += clock_.lap();
  }

  void fetch() {
    if (job_.prores) {
      result_.output = {.packet = lane_->fetch_prores(pools_.output)};
    } else {
      result_.output = {.picture = take_picture(pools_.output, plan_->output)};
      lane_->fetch(result_.output.picture);
    }
    const StageSeconds kernels = lane_->stage_seconds();
    result_.seconds = {result_.seconds.decode + kernels.decode, kernels.colour, kernels.encode};
    clock_.lap();
  }

  const Job& job_;
  Pools pools_;
  Layout planned_layout_;
  std::optional<Plan> plan_;
  std::unique_ptr<cuda::Lane> lane_;

  prores::ParsedFrame parsed_;
  prores::Decoder decoder_;
  std::optional<cpu::BandRenderer> renderer_;
  std::optional<prores::Encoder> prores_encoder_;
  std::optional<VideoEncoder> libav_encoder_;

  Stopwatch clock_{Stopwatch::kThreadTime};
  ConvertedFrame result_;
};

}  // namespace

void convert_frames(const Job& job, const Backend& backend,
                    const std::function<std::optional<SourceFrame>()>& produce,
                    const std::function<void(ConvertedFrame)>& consume) {
  const Pools pools{backend.make_pool(), backend.make_pool()};
  // Each is made by its own thread when it first has work, so a short clip sets up few.
  std::vector<std::optional<FrameConverter>> converters(backend.workers());
  const auto work = [&](int worker, const SourceFrame& source) {
    if (!converters[worker]) converters[worker].emplace(job, backend, pools);
    return converters[worker]->convert(source);
  };
  run_in_order(backend.workers(), produce, work, consume);
}

VideoReader::Options reading_options(const Job& job, const Backend& backend) {
  return {.decode = !job.native_decoder, .threads = backend.threads, .pool = backend.make_pool()};
}

}  // namespace rushes
