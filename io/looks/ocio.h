#pragma once

#include <OpenColorIO/OpenColorIO.h>

#include "host/base/error.h"
#include "host/colour/baking.h"

namespace rushes {

namespace ocio = OCIO_NAMESPACE;

// Baked cubes have this many points a side.
constexpr int kBakedPoints = 65;

// Without the approximations that OpenColorIO makes for speed.
PixelFunction function_of(const ocio::ConstProcessorRcPtr& processor);

// OpenColorIO's messages go to the debug log.
void quieten_ocio();

// On one line, with no full stop.
std::string reason_of(const ocio::Exception& exception);

}  // namespace rushes
