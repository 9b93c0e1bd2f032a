#pragma once

#include <span>
#include <string>
#include <vector>

namespace rushes {

struct Source {
  std::string path;
  // Where its daily goes under the output folder: empty, or its place in the folder it was found
  // in.
  std::string subfolder;
  // Set for a folder that holds no clip or cannot be read.
  std::string error;
};

// Each file once, in the order given; a folder's clips come in the order of their names. Nothing
// is taken from `output_folder` unless it is itself an input.
std::vector<Source> find_sources(std::span<const std::string> inputs,
                                 const std::string& output_folder);

}  // namespace rushes
