# The service uses this without the rest.
rushes_library(cards SOURCES cards.cpp USES base)

rushes_library(dailies
  SOURCES batch.cpp destinations.cpp report_json.cpp sources.cpp
  USES cards pipeline)
