#include <fmt/core.h>

#include <set>

#include "host/backend/self_test.h"
#include "host/base/cores.h"
#include "host/base/error.h"
#include "host/base/json.h"
#include "host/base/version.h"
#include "host/cli/commands.h"
#include "host/cli/table.h"
#include "host/cpu/targets.h"
#include "host/dailies/logs/describe.h"
#include "io/source/probe.h"

namespace rushes::cli {
namespace {

// The same findings, for people and for scripts.
struct Findings {
  std::vector<std::vector<std::string>> rows;
  bool healthy = true;

  // `device` is negative for the CPU.
  Json self_test(int device) {
    std::vector<SelfTestResult> results;
    try {
      results =
          run_self_test(device < 0 ? nullptr : cuda::open_device(device).get(), Thoroughness::Full);
    } catch (const Error& error) {
      results.push_back({"start", false, error.what()});
    }
    Json json = Json::array();
    for (const SelfTestResult& result : results) {
      rows.push_back({"", fmt::format("{} {}: {}", result.passed ? "ok    " : "FAILED", result.name,
                                      result.detail)});
      json.push_back({{"name", result.name}, {"passed", result.passed}, {"detail", result.detail}});
      healthy = healthy && result.passed;
    }
    return json;
  }

  // Only the kinds that cameras write are listed.
  Json examine_nvdec(int index) {
    Json json{{"engines", 0}, {"decodes", Json::array()}, {"missing", Json::array()}};
    try {
      const auto device = cuda::open_device(index);
      std::vector<std::string> decodes;
      std::set<std::string> missing;
      for (const std::string_view codec : {kH264.id, kHevc.id}) {
        for (const auto& [depth, shift_y] : {std::pair(8, 1), {10, 1}, {10, 0}}) {
          const Layout layout{1920, 1080, depth, false, 1, shift_y};
          const NvdecVerdict verdict =
              judge_nvdec(device->judge_nvdec(codec, layout), codec, layout);
          if (!verdict.obstacle.empty()) {
            missing.insert(verdict.obstacle);
            continue;
          }
          decodes.push_back(fmt::format("{} {}", sampling_name(layout), codec));
          json["engines"] = verdict.engines;
        }
      }
      if (!decodes.empty()) {
        rows.push_back({"", fmt::format("NVDEC has {} for {}", counted(json["engines"], "engine"),
                                        joined(decodes, ", "))});
      }
      for (const std::string& obstacle : missing)
        rows.push_back({"", "no NVDEC where " + obstacle});
      json.update({{"decodes", decodes}, {"missing", missing}});
    } catch (const Error& error) {
      json["missing"].push_back(error.cause());
    }
    return json;
  }

  Json examine_cpu() {
    std::vector<std::string> built;
    for (const cpu::Target& target : cpu::targets()) built.push_back(target.name);
    rows.push_back({"cpu", fmt::format("{} cores, {} (built for {})", usable_cores(),
                                       cpu::active_target(), joined(built, ", "))});
    return {
        {"cores", usable_cores()}, {"simd", cpu::active_target()}, {"self_test", self_test(-1)}};
  }

  Json examine_cuda() {
    const cuda::Inventory inventory = cuda::find_devices();
    const bool built = !inventory.toolkit.empty();
    Json json{{"built", built},
              {"toolkit", built ? Json(inventory.toolkit) : Json()},
              {"missing", nullptr},
              {"devices", Json::array()}};
    if (built) rows.push_back({"cuda", "built with CUDA " + inventory.toolkit});
    if (inventory.devices.empty()) {
      rows.push_back(
          {built ? "" : "cuda", fmt::format("not available, so its self-test is skipped: {}. {}",
                                            inventory.missing, inventory.remedy)});
      json["missing"] = inventory.missing;
    }
    for (int index = 0; index < std::ssize(inventory.devices); ++index) {
      const cuda::DeviceInfo& device = inventory.devices[index];
      rows.push_back({fmt::format("gpu {}", index),
                      fmt::format("{}, sm_{}, {} MiB", device.name, device.compute_capability,
                                  device.memory_bytes >> 20U)});
      json["devices"].push_back({{"name", device.name},
                                 {"compute_capability", device.compute_capability},
                                 {"memory_bytes", device.memory_bytes},
                                 {"self_test", self_test(index)},
                                 {"nvdec", examine_nvdec(index)}});
    }
    return json;
  }
};

}  // namespace

int doctor(const Call& call) {
  Findings findings{{{"rushes", program_version()}, {"libav", libav_description()}}};
  Json json{{"version", program_version()}, {"libav", libav_description()}};
  json["cpu"] = findings.examine_cpu();
  json["cuda"] = findings.examine_cuda();
  json["healthy"] = findings.healthy;
  print(call.json ? json_document(json) : table(findings.rows));
  return findings.healthy ? kExitSuccess : kExitFailure;
}

}  // namespace rushes::cli
