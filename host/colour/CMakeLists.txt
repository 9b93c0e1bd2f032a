rushes_library(colour
  SOURCES *.cpp
  USES frame)
