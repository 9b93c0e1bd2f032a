# The service uses these without the rest, and so without libav.
rushes_library(intake
  SOURCES discovery/cards.cpp discovery/clip_finder.cpp discovery/folder_walk.cpp settings/settings.cpp
  USES io_files io_framing options)

rushes_library(dailies
  SOURCES *.cpp discovery/atoms.cpp discovery/sequences.cpp discovery/sources.cpp discovery/spans.cpp
    logs/*.cpp settings/setups.cpp sync/*.cpp
  USES intake pipeline)
