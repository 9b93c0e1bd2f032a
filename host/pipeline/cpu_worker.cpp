#include "host/base/stopwatch.h"
#include "host/cpu/band_renderer.h"
#include "host/cpu/blit.h"
#include "host/pipeline/stages.h"

namespace rushes {
namespace {

// Each band goes through decoding, colour and encoding while it is in cache.
class CpuWorker final : public FrameWorker {
 public:
  CpuWorker(SharedStages& shared, const Route& route)
      : shared_(shared), source_(shared, route), renderers_(shared.outputs.size()) {
    for (SharedOutput& output : shared.outputs) outputs_.emplace_back(output, route);
  }

  ConvertedFrame convert(const SourceFrame& frame) override {
    result_ = start_result(frame, shared_);
    clock_.lap();
    if (!source_.start(frame)) return std::move(result_);
    for (std::size_t i = 0; i < outputs_.size(); ++i) {
      if (outputs_[i].plan_for(source_.kind())) renderers_[i].emplace(outputs_[i].colour_plan());
    }
    if (outputs_.size() == 1 && source_.decodes_by_bands()) {
      render(0, frame.in_source, [this](Band band) { return decode_for(band); });
      if (source_.damage().damaged == 0) return std::move(result_);
    }
    // Turning or sharing a picture, or concealing damage, needs all of it first.
    const Picture upright = source_.decode_upright();
    result_.seconds.decode += clock_.lap();
    for (std::size_t i = 0; i < outputs_.size(); ++i) {
      const Picture adapted = outputs_[i].adapt(upright, source_.matte());
      render(i, frame.in_source, [&](Band) { return adapted.planes; });
    }
    note_damage(result_, source_.damage());
    return std::move(result_);
  }

 private:
  Planes decode_for(Band band) {
    const Plan& plan = outputs_[0].colour_plan();
    const AxisFilter& rows = plan.vertical[0];
    const bool row_for_row =
        rows.shape == AxisFilter::Shape::Copy && rows.first[0] == 0 && plan.y.start == 0;
    const auto [first, last] = renderers_[0]->source_rows(band);
    const Planes planes = source_.decoder().decode_rows(row_for_row ? band.first : first, band.step,
                                                        last, row_for_row);
    result_.seconds.decode += clock_.lap();
    return planes;
  }

  void render(std::size_t index, FrameNumber in_source,
              const std::function<Planes(Band)>& source_for) {
    OutputStage& output = outputs_[index];
    SharedOutput& shared = output.shared();
    const Layout& layout = output.colour_plan().output;
    const std::vector<BlitLayer> blits = output.blits(in_source);
    const RowSource rows = [&](Band band, const Planes& into) {
      result_.seconds.encode += clock_.lap();
      renderers_[index]->render(source_for(band), band, into);
      for (const BlitLayer& layer : blits)
        cpu::blit(shared.burn_ins->overlay(), layer, layout, band, into);
      result_.seconds.colour += clock_.lap();
    };

    OutputFrame& frame = result_.outputs[index];
    if (output.encoder() == nullptr) {
      frame.picture = take_picture(shared.pool, layout);
      return for_each_band(frame.picture, rows);
    }
    const Picture matte = output.frame_matte(source_.matte());
    frame.packet = output.add_matte(output.encoder()->encode(rows, matte, shared.pool), matte);
    result_.seconds.encode += clock_.lap();
  }

  SharedStages& shared_;
  SourceStage source_;
  std::deque<OutputStage> outputs_;
  std::vector<std::optional<cpu::BandRenderer>> renderers_;
  Stopwatch clock_{Stopwatch::kThreadTime};
  ConvertedFrame result_;
};

}  // namespace

std::unique_ptr<FrameWorker> make_cpu_worker(SharedStages& shared, const Route& route) {
  return std::make_unique<CpuWorker>(shared, route);
}

}  // namespace rushes
