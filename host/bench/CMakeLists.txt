rushes_library(bench
  SOURCES *.cpp
  USES dailies)
