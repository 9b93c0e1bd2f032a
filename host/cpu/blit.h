#pragma once

#include "host/cpu/band_renderer.h"
#include "host/frame/overlay.h"

namespace rushes::cpu {

// Blends what falls in a band into `planes`, which start at the band's top.
void blit(const Overlay& overlay, const BlitLayer& blits, const Layout& layout, Band band,
          const Planes& planes);

}  // namespace rushes::cpu
