#include "io/sound/fourier.h"

extern "C" {
#include <libavutil/tx.h>
}

#include <numbers>

#include "io/libav/libav.h"

namespace rushes {

struct Fourier::State {
  struct Direction {
    AVTXContext* context = nullptr;
    av_tx_fn run = nullptr;

    ~Direction() { av_tx_uninit(&context); }
  };

  Direction directions[2];
  // av_calloc aligns it for any SIMD.
  std::unique_ptr<void, decltype(&av_free)> memory{nullptr, av_free};
};

Fourier::Fourier(int size) : state_(std::make_unique<State>()) {
  state_->memory.reset(av_calloc(2 * size + 2, sizeof(float)));
  if (!state_->memory) throw std::bad_alloc();
  samples_ = std::span(static_cast<float*>(state_->memory.get()), size);
  bins_ = std::span(reinterpret_cast<std::complex<float>*>(samples_.data() + size), size / 2 + 1);
  const float scale = 1;
  for (const int inverse : {0, 1}) {
    State::Direction& way = state_->directions[inverse];
    libav::check(av_tx_init(&way.context, &way.run, AV_TX_FLOAT_RDFT, inverse, size, &scale, 0),
                 "compare two sounds");
  }
}

Fourier::~Fourier() = default;

void Fourier::forward() {
  const State::Direction& way = state_->directions[0];
  way.run(way.context, bins_.data(), samples_.data(), sizeof(samples_[0]));
}

void Fourier::inverse() {
  const State::Direction& way = state_->directions[1];
  way.run(way.context, samples_.data(), bins_.data(), sizeof(bins_[0]));
}

std::vector<float> taper(int size) {
  std::vector<float> gains(size);
  for (int i = 0; i < size; ++i)
    gains[i] = static_cast<float>(0.5 - 0.5 * std::cos(2 * std::numbers::pi * i / size));
  return gains;
}

}  // namespace rushes
