rushes_library(live
  SOURCES *.cpp
  USES dailies)
