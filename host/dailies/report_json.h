#pragma once

#include <span>
#include <string>

#include "host/dailies/batch.h"

namespace rushes {

// The object that `convert --json` prints. With an empty `backend` it is `probe`'s, which has no
// keys about a conversion.
std::string reports_json(std::span<const ClipReport> reports, std::string_view backend);

}  // namespace rushes
