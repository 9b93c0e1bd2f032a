#include "host/cpu/targets.h"

#include <hwy/highway.h>
#include <hwy/targets.h>

#include "host/base/error.h"
#include "host/base/text.h"

namespace rushes::cpu {
namespace {

std::string name_of(std::int64_t bit) {
  if (bit == HWY_AVX3) return "AVX-512";
  return hwy::TargetName(bit);
}

std::int64_t lowest_bit(std::int64_t bits) { return bits & -bits; }

}  // namespace

std::vector<Target> targets() {
  // Read before any restriction can hide a target.
  static const std::int64_t supported = hwy::SupportedTargets();
  std::vector<Target> all;
  for (std::int64_t left = HWY_TARGETS; left != 0; left &= left - 1) {
    all.push_back(
        {name_of(lowest_bit(left)), lowest_bit(left), (supported & lowest_bit(left)) != 0});
  }
  return all;
}

std::string active_target() { return name_of(lowest_bit(hwy::SupportedTargets() & HWY_TARGETS)); }

void restrict_to_target(std::int64_t bit) {
  targets();
  hwy::SetSupportedTargetsForTest(bit);
}

void restrict_to_target(const std::string& name) {
  std::vector<std::string> usable;
  for (const Target& target : targets()) {
    if (!target.supported) continue;
    if (same_id(target.name, name)) return restrict_to_target(target.bit);
    usable.push_back(target.name);
  }
  throw UsageError("this processor has no SIMD target '" + name + "'",
                   "Set RUSHES_SIMD to one of " + joined(usable, ", ") + ", or unset it.");
}

}  // namespace rushes::cpu
