#include <cstdio>
#include <cstdlib>
#include <string>

#include "tests/cuda/emulation/emulation.h"

namespace emulation {
namespace {

const char* variable(const char* name) {
  return std::getenv((std::string("RUSHES_EMULATION_") + name).c_str());
}

template <class Number>
void read(const char* name, Number& setting) {
  if (const char* text = variable(name)) setting = static_cast<Number>(std::stol(text));
}

Settings from_environment() {
  Settings given;
  read("REVERSED", given.reversed);
  read("NO_PINNING", given.no_pinning);
  read("DEVICES", given.devices);
  read("MEMORY", given.memory);
  read("MEMORY_TAKEN", given.memory_taken);
  read("FAULT_AT_LAUNCH", given.fault_at_launch);
  if (const char* text = variable("MATHS")) {
    const std::string way = text;
    given.maths = way == "up" ? Maths::Up : way == "down" ? Maths::Down : Maths::Scattered;
  }
  return given;
}

}  // namespace

Settings& settings() {
  static Settings current = from_environment();
  return current;
}

// Scatter depends on the value alone, since a GPU gives the same answer each time.
float approximate(double exact, float least_error) {
  constexpr float kTwoUlp = 0x1p-22F;
  const auto value = static_cast<float>(exact);
  if (!std::isfinite(value)) return value;
  const auto bits = std::bit_cast<std::uint32_t>(value);
  const Maths way = settings().maths;
  const float share = way == Maths::Scattered ? static_cast<float>(bits * 0x9e3779b1U % 5) / 2 - 1
                      : way == Maths::Up      ? 1
                                              : -1;
  const auto power_of_two = std::bit_cast<float>(bits & 0x7f800000U);
  return value + share * std::max(kTwoUlp * power_of_two, least_error);
}

void fail(const char* what) {
  (void)std::fprintf(stderr, "emulated CUDA: %s\n", what);
  std::abort();
}

}  // namespace emulation
