rushes_library(cpu
  SOURCES band_renderer.cpp targets.cpp
  USES colour
  PRIVATE rushes_highway)
