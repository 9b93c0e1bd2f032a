rushes_library(cpu APART
  SOURCES *.cpp
  USES colour
  PRIVATE rushes_highway)
