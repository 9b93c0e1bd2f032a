#include "host/service/run/hardware.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <sstream>

#include "host/base/json.h"
#include "host/base/log.h"
#include "host/base/text.h"

namespace rushes::service {

Libraries find_libraries(const std::string& program) {
  Libraries found;
  std::istringstream listing(
      run_child({{program}, {"LD_TRACE_LOADED_OBJECTS=1", "LD_PRELOAD=libcuda.so.1"}}).output);
  for (std::string word; listing >> word;) {
    const std::filesystem::path path = word;
    if (!path.is_absolute()) continue;
    if (path.filename() != "libcuda.so.1") {
      found.folders.push_back(path.parent_path());
      continue;
    }
    // It opens its companions by name. Whatever else shares its folder stays closed.
    found.driver_files.push_back(path);
    std::error_code unlisted;
    for (const auto& file : std::filesystem::directory_iterator(path.parent_path(), unlisted)) {
      const std::string name = file.path().filename();
      if (name.starts_with("libcuda") || name.starts_with("libnv"))
        found.driver_files.push_back(file.path());
    }
  }
  return found;
}

Hardware hardware_in(const std::string& doctors_findings, std::optional<int> only_device) {
  Json findings = Json::parse(doctors_findings, nullptr, false);
  if (!findings.is_object()) return {.description = "CPU, because `rushes doctor` crashed"};
  Hardware found;
  Strings names;
  std::string obstacle = fmt::format("there is no GPU {}", only_device.value_or(0));
  if (const Json& missing = findings["cuda"]["missing"]; missing.is_string()) obstacle = missing;
  Json& devices = findings["cuda"]["devices"];
  for (int number = 0; number < std::ssize(devices); ++number) {
    if (only_device.value_or(number) != number) continue;
    Json& tests = devices[number]["self_test"];
    if (std::all_of(tests.begin(), tests.end(),
                    [](Json& test) { return test["passed"] == true; })) {
      found.gpus.push_back(number);
      names.push_back(devices[number].value("name", "a GPU"));
    } else {
      obstacle = fmt::format("GPU {} failed its self-test", number);
      log::warning(obstacle + ". Run `rushes doctor`.");
    }
  }
  found.description = names.empty() ? "CPU, because " + obstacle : joined(names, ", ");
  return found;
}

}  // namespace rushes::service
