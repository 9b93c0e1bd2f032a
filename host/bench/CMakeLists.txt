rushes_library(bench
  SOURCES made_clip.cpp measure.cpp suite.cpp
  USES pipeline)
