// Threads are fibers. A warp runs alone until its next block barrier, which is as far apart as
// real warps can drift.

#include <pmmintrin.h>

#include <boost/context/fiber.hpp>
#include <deque>

#include "tests/cuda/emulation/emulation.h"

uint3 threadIdx;
uint3 blockIdx;
dim3 blockDim;
dim3 gridDim;

namespace emulation {
namespace {

constexpr int kWarp = 32;

enum class State { Ready, AtExchange, AtBarrier, Finished };

struct Thread {
  boost::context::fiber fiber;
  boost::context::fiber scheduler;
  State state = State::Finished;
  uint3 index{};
  int lane = 0;
  unsigned exchanges = 0;
};

const std::function<void()>* kernel = nullptr;
Thread* current = nullptr;
// Two sets, so that a lane that runs on to its next exchange does not spoil this one.
std::uint32_t offered[2][kWarp];

void yield(State state) {
  Thread& self = *current;
  self.state = state;
  self.scheduler = std::move(self.scheduler).resume();
}

// Fibers are kept for the next block, and never unwound: ASan cannot follow that across stacks.
Thread& thread_at(int index) {
  static auto& threads = *new std::deque<Thread>;
  while (static_cast<int>(threads.size()) <= index) {
    threads.emplace_back().fiber = boost::context::fiber([](boost::context::fiber&& scheduler) {
      current->scheduler = std::move(scheduler);
      // The kernels are built with --ftz. Each fiber has these flags to itself.
      _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON);
      _MM_SET_DENORMALS_ZERO_MODE(_MM_DENORMALS_ZERO_ON);
      while (kernel != nullptr) {
        (*kernel)();
        yield(State::Finished);
      }
      return std::move(current->scheduler);
    });
  }
  return threads[index];
}

int in_order(int i, int count) { return settings().reversed ? count - 1 - i : i; }

// Returns whether any lane now waits at a barrier.
bool run_warp(int first, int count) {
  Thread* lanes[kWarp];
  for (int i = 0; i < count; ++i) lanes[i] = &thread_at(first + in_order(i, count));
  for (;;) {
    int exchanging = 0;
    int at_barrier = 0;
    for (int i = 0; i < count; ++i) {
      current = lanes[i];
      if (current->state == State::Finished) continue;
      threadIdx = current->index;
      current->fiber = std::move(current->fiber).resume();
      exchanging += current->state == State::AtExchange ? 1 : 0;
      at_barrier += current->state == State::AtBarrier ? 1 : 0;
    }
    if (exchanging == 0) return at_barrier > 0;
    if (exchanging != kWarp) fail("a lane is missing from a shuffle or ballot");
  }
}

void run_block() {
  const int count = static_cast<int>(blockDim.x * blockDim.y * blockDim.z);
  for (int i = 0; i < count; ++i) {
    Thread& thread = thread_at(i);
    thread.state = State::Ready;
    thread.index = {i % blockDim.x, i / blockDim.x % blockDim.y, i / (blockDim.x * blockDim.y)};
    thread.lane = i % kWarp;
    thread.exchanges = 0;
  }
  const int warps = (count + kWarp - 1) / kWarp;
  for (bool waiting = true; waiting;) {
    waiting = false;
    for (int i = 0; i < warps; ++i) {
      const int first = in_order(i, warps) * kWarp;
      if (run_warp(first, std::min(kWarp, count - first))) waiting = true;
    }
  }
}

}  // namespace

int lane() { return current->lane; }

const std::uint32_t* exchange(unsigned mask, std::uint32_t word) {
  if (mask != ~0U) fail("only whole-warp masks are emulated");
  std::uint32_t* words = offered[current->exchanges++ % 2];
  words[current->lane] = word;
  yield(State::AtExchange);
  return words;
}

void run_grid(dim3 grid, dim3 block, const std::function<void()>& thread) {
  kernel = &thread;
  gridDim = grid;
  blockDim = block;
  const int blocks = static_cast<int>(grid.x * grid.y * grid.z);
  for (int i = 0; i < blocks; ++i) {
    const unsigned index = in_order(i, blocks);
    blockIdx = {index % grid.x, index / grid.x % grid.y, index / (grid.x * grid.y)};
    run_block();
  }
}

}  // namespace emulation

// NOLINTNEXTLINE(bugprone-reserved-identifier)
void __syncthreads() { emulation::yield(emulation::State::AtBarrier); }
