#pragma once

#include <filesystem>
#include <initializer_list>
#include <string>

#include "host/base/error.h"
#include "host/base/publish.h"

namespace rushes::cli {

// A text file that a command is to write. As with dailies, it can replace only an empty file or
// rushes' own, which starts with `signature`.
class OwnOutput {
 public:
  // Throws an Error if the name may not be used. `option` is the one that gave it.
  OwnOutput(std::string path, const std::string& option, std::string_view signature,
            std::initializer_list<std::string> inputs, bool overwrite)
      : path_(std::move(path)) {
    std::error_code ignored;
    replaces_ = std::filesystem::exists(std::filesystem::symlink_status(path_, ignored));
    if (!replaces_) return;
    const std::string rename = "another name with " + option + ".";
    for (const std::string& input : inputs) {
      if (identity_of(input) && identity_of(input) == identity_of(path_))
        throw Error(path_ + " would land on an input", "Choose " + rename);
    }
    const std::string start = File::open(path_).read_text_at(0, signature.size());
    if (!start.empty() && start != signature) {
      throw Error(
          path_ + " exists and was not written by rushes, so even --overwrite leaves it alone",
          "Choose " + rename);
    }
    if (!overwrite)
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

}  // namespace rushes::cli
