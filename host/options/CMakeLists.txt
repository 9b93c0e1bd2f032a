rushes_library(options
  SOURCES *.cpp
  USES codecs)
