# The service uses these without the rest.
rushes_library(intake SOURCES discovery/cards.cpp settings/settings.cpp USES io options)

rushes_library(dailies
  SOURCES *.cpp discovery/folder_walk.cpp discovery/sources.cpp discovery/spans.cpp logs/*.cpp
          settings/setups.cpp sync/*.cpp
  USES intake pipeline)
