rushes_library(dailies
  SOURCES batch.cpp destinations.cpp report_json.cpp sources.cpp
  USES pipeline)
