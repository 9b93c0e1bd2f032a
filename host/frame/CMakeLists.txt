rushes_library(frame
  SOURCES alpha.cpp codecs.cpp difference.cpp footage.cpp noise.cpp orientation.cpp picture.cpp pool.cpp
          rate.cpp timecode.cpp
  USES base)
