#pragma once

#include "cuda/dct/blocks.cuh"
#include "cuda/prores/kernels.h"

// A warp turns one component's coefficients into codewords, 32 at a time. Every lane of the warp
// must make each call.
namespace rushes::cuda {

struct Codeword {
  std::uint64_t bits = 0;
  int length = 0;

  RUSHES_PIXEL void append(prores::Codebook book, int value) {
    const int shifted = value - book.first_exponential() + (1 << book.exponent_bits);
    const int zeros = value < book.first_exponential()
                          ? value >> book.rice_bits
                          : 31 - __clz(shifted) - book.exponent_bits + book.switch_zeros;
    bits = bits << book.length(zeros) | static_cast<unsigned>(value - book.bias(zeros));
    length += book.length(zeros);
  }
};

RUSHES_PIXEL Codeword dc_codeword(const std::int16_t* values, int blocks, float inverse_step,
                                  int lane) {
  const int level = lane < blocks ? __float2int_rn(values[lane] * inverse_step) : 0;
  const int before = __shfl_up_sync(kWholeWarp, level, 1);
  const int difference = lane == 0 ? level : level - before;
  const bool fell = __shfl_up_sync(kWholeWarp, difference, 1) < 0 && lane > 1;
  const int symbol = prores::folded(fell ? -difference : difference);
  const int previous = __shfl_up_sync(kWholeWarp, symbol, 1);
  Codeword code;
  if (lane < blocks)
    code.append(lane == 0 ? prores::kFirstDcBook
                          : prores::dc_book(lane == 1 ? prores::kFirstDcSymbol : previous),
                symbol);
  return code;
}

// Calls take(codeword) with this lane's part of the stream, step by step; it may be empty.
template <class Take>
RUSHES_PIXEL void for_each_codeword(const std::int16_t* values, int blocks, int qscale,
                                    float rounding, Take take) {
  const int lane = static_cast<int>(threadIdx.x);
  // An approximate reciprocal would round ties either way, and differently from card to card.
  const float inverse_step = __frcp_rn(static_cast<float>(qscale * prores::kCoefficientUnit));
  take(dc_codeword(values, blocks, inverse_step, lane));

  // The last level before this step: its position, and its run and magnitude in one word.
  int last_position = blocks - 1;
  int last_symbol = prores::kFirstRun << 16 | prores::kFirstMagnitude;
  for (int first = blocks; first < blocks * prores::kBlockValues; first += kWarp) {
    const int value = first + lane < blocks * prores::kBlockValues ? values[first + lane] : 0;
    const int magnitude =
        static_cast<int>(fmaf(static_cast<float>(abs(value)), inverse_step, rounding));
    const unsigned present = __ballot_sync(kWholeWarp, magnitude > 0);
    if (present == 0) continue;

    const int neighbour = 31 - __clz(present & ((1U << lane) - 1));  // -1 if there is none
    const int run = first + lane - 1 - (neighbour >= 0 ? first + neighbour : last_position);
    const int symbol = run << 16 | magnitude;
    const int nearest = __shfl_sync(kWholeWarp, symbol, max(neighbour, 0));
    const int previous = neighbour >= 0 ? nearest : last_symbol;
    Codeword code;
    if (magnitude > 0) {
      code.append(prores::run_book(previous >> 16), run);
      code.append(prores::level_book(previous & 0xffff), magnitude - 1);
      code = {code.bits << 1U | (value < 0 ? 1U : 0U), code.length + 1};
    }
    take(code);
    last_position = first + 31 - __clz(present);
    last_symbol = __shfl_sync(kWholeWarp, symbol, 31 - __clz(present));
  }
}

// Joins a warp's codewords in shared memory, and moves them to the frame as whole words fill.
class BitJoiner {
 public:
  // One step adds at most 32 codewords of 48 bits.
  static constexpr int kWords = 4 * kWarp;

  RUSHES_PIXEL BitJoiner(unsigned* words, std::uint8_t* out) : words_(words), out_(out) {
    clear(0);
  }

  RUSHES_PIXEL void put(Codeword code) {
    int end = code.length;
#pragma unroll
    for (int distance = 1; distance < kWarp; distance *= 2) {
      const int before = __shfl_up_sync(kWholeWarp, end, distance);
      if (static_cast<int>(threadIdx.x) >= distance) end += before;
    }
    // The codeword's last bit is placed first; what does not fit goes to the words before.
    if (code.length > 0) {
      const int last = (bits_ + end - 1) / 32;
      const int spare = 31 - (bits_ + end - 1) % 32;
      atomicOr(words_ + last, static_cast<unsigned>(code.bits << spare));
      const std::uint64_t rest = code.bits >> (32 - spare);
      if (rest != 0) atomicOr(words_ + last - 1, static_cast<unsigned>(rest));
      if (rest >> 32U != 0) atomicOr(words_ + last - 2, static_cast<unsigned>(rest >> 32U));
    }
    bits_ += __shfl_sync(kWholeWarp, end, kWarp - 1);
    if (bits_ < 32 * kWords / 2) return;

    write(bits_ / 32 * 4);
    const unsigned partial = words_[bits_ / 32];
    __syncwarp();
    clear(partial);
    bits_ %= 32;
  }

  RUSHES_PIXEL void finish() { write((bits_ + 7) / 8); }

 private:
  RUSHES_PIXEL void clear(unsigned first_word) {
    for (unsigned i = threadIdx.x; i < kWords; i += kWarp) words_[i] = i == 0 ? first_word : 0;
    __syncwarp();
  }

  RUSHES_PIXEL void write(int bytes) {
    __syncwarp();
    for (int i = static_cast<int>(threadIdx.x); i < bytes; i += kWarp) {
      out_[i] = static_cast<std::uint8_t>(words_[i / 4] >> (24 - i % 4 * 8));
    }
    out_ += bytes;
  }

  unsigned* words_;
  std::uint8_t* out_;
  int bits_ = 0;
};

}  // namespace rushes::cuda
