#pragma once

#include <filesystem>
#include <initializer_list>
#include <string>

#include "host/base/publish.h"
#include "io/files/output_names.h"

namespace rushes {

// A text file that a command is to write. As with dailies, it can replace only an empty file or
// rushes' own, which starts with `signature`.
class OwnOutput {
 public:
  // Throws an Error if the name may not be used. `option` is the one that gave it.
  OwnOutput(std::string path, const std::string& option, std::string_view signature,
            std::initializer_list<std::string> inputs, bool overwrite)
      : path_(std::move(path)) {
    InputFiles read;
    for (const std::string& input : inputs) read.add(input);
    const std::string rename = "another name with " + option + ".";
    const auto is_own = [&](std::string_view start) { return start.starts_with(signature); };
    replaces_ = check_text_output(path_, read, is_own, "Choose " + rename);
    check_can_create(path_);
    if (replaces_ && !overwrite)
      throw Error(path_ + " exists", "Add --overwrite to replace it, or choose " + rename);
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
