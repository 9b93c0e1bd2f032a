#include "host/base/version.h"

namespace rushes {

std::string program_version() { return RUSHES_VERSION; }

}  // namespace rushes
