#pragma once

#include <functional>

#include "host/service/confinement.h"
#include "host/service/run/hardware.h"

namespace rushes::service {

struct RunnerSettings {
  std::string program;  // rushes
  // This machine's own options, such as --threads. A task's settings win.
  OptionValues machine;
  // Each task gets a folder here, for its thumbnails and temporary files.
  std::string scratch;
  double stall_seconds = 300;
  bool sandbox = true;
};

// Whether the folder's disk has no room to speak of.
bool is_full(const std::string& folder);

// Does a task by running `rushes convert`. The service itself opens no media and no GPU, so
// whatever they do costs one task. Thread-safe.
class Runner {
 public:
  Runner(const Confinement& confinement, RunnerSettings settings);

  // Starts NVIDIA's driver if there is one, tests its GPUs, and logs what conversions will run on.
  Hardware start_hardware() const;

  // Returns why this machine can do no task for now, or an empty string.
  std::string trouble() const;
  // The same for one task, whose files may not be mounted or allowed here.
  std::string obstacle_to(const Task& task) const;
  // Whether this file is in the output folder, as this machine sees it.
  bool sees_output(const std::string& path) const;

  // `gpu` is negative to leave the choice to the conversion.
  Outcome run(const Task& task, int gpu, const std::function<void(const Activity&)>& on_progress,
              const std::function<bool()>& should_stop) const;

 private:
  // All that a task reads besides its input.
  struct Sources {
    Strings confined;  // within the allowed folders
    Strings trusted;
  };

  Hardware test_gpus() const;
  Strings arguments_for(const Task& task, int gpu, const std::string& scratch) const;
  Sources sources_of(const Task& task) const;
  ChildResult run_confined(ChildCall call, const Strings& more_readable,
                           const Strings& writable) const;

  const Confinement& confinement_;
  RunnerSettings settings_;
  Strings readable_;
  bool output_was_mounted_;
  bool has_driver_ = false;
};

}  // namespace rushes::service
