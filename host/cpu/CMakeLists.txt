rushes_library(cpu APART
  SOURCES band_renderer.cpp stamping.cpp targets.cpp
  USES colour
  PRIVATE rushes_highway)
