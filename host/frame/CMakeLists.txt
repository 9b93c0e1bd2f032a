rushes_library(frame
  SOURCES *.cpp
  USES base)
