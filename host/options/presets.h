#pragma once

#include "host/options/option_table.h"

namespace rushes {

// A named set of options.
struct Preset {
  std::string_view id;
  std::string_view purpose;
  OptionValues values;
};

std::span<const Preset> presets();

}  // namespace rushes
