rushes_library(options
  SOURCES *.cpp
  USES codec_table colour)
