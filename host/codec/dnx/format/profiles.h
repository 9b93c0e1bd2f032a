#pragma once

#include "host/codec/table.h"

namespace rushes::dnx {

// Returns the compression id of a DNxHD or DNxHR quality for such pictures, or 0 if there is none.
int compression_id_for(const Codec& codec, const Layout& layout);

// Throws an Error with the way out if the codec cannot hold such pictures.
void check_encodable(const Codec& codec, const Layout& layout);

}  // namespace rushes::dnx
