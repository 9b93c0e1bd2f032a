rushes_library(live
  SOURCES plan.cpp recorder.cpp recording_files.cpp
  USES pipeline)
