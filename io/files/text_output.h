#pragma once

#include <filesystem>
#include <initializer_list>
#include <string>

#include "host/base/publish.h"
#include "io/files/overwrite_policy.h"

namespace rushes {

// A text file that a command is to write. rushes knows its own by the `signature` at their start.
class TextOutput {
 public:
  // Throws an Error if the name may not be used. `option` is the one that gave it.
  TextOutput(std::string path, const std::string& option, std::string_view signature,
             std::initializer_list<std::string> inputs, bool overwrite)
      : path_(std::move(path)) {
    OverwritePolicy policy(overwrite);
    for (const std::string& input : inputs) policy.add_input(input);
    const auto is_signed = [&](std::string_view start) { return start.starts_with(signature); };
    replaces_ = policy.check_writable(path_, judging_by_start(is_signed),
                                      "choose another name with " + option);
  }

  void write(std::string_view text) const {
    clear_abandoned(std::filesystem::path(path_).parent_path());
    PendingOutput output(path_, PendingOutput::Kind::File);
    output.file().write_at(0, bytes_of(text));
    output.publish(replaces_);
  }

 private:
  std::string path_;
  bool replaces_ = false;
};

}  // namespace rushes
