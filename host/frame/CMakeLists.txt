rushes_library(frame
  SOURCES codecs.cpp noise.cpp orientation.cpp picture.cpp pool.cpp rate.cpp timecode.cpp
  USES base)
