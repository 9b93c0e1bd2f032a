rushes_library(options
  SOURCES options.cpp settle.cpp
  USES colour)
