#pragma once

#include "host/offload/offload.h"

// Where cards and their copies may be.
namespace rushes::offload {

// The name of the folder that each of its copies gets.
std::string name_of_copy(const std::string& card, const Request& request);

// Makes the last folder of the path if need be. Throws an Error if its disk seems not to be
// mounted, since the copy would then fill the system's own.
void make_destination(const std::string& destination);

}  // namespace rushes::offload
