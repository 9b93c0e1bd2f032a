# The service uses these without the rest, and so without libav.
rushes_library(intake
  SOURCES discovery/cards.cpp discovery/clip_finder.cpp discovery/folder_walk.cpp
    settings/clip_pattern.cpp settings/clip_sheets.cpp settings/rule_subject.cpp settings/settings.cpp
    settings/sheet_rows.cpp
  USES io_editorial io_framing options)

# `rushes match` uses these to read a clip as the show's settings say, without the pipeline.
rushes_library(setups
  SOURCES discovery/atoms.cpp discovery/sequences.cpp discovery/sources.cpp discovery/spans.cpp
    reports.cpp settings/setups.cpp
  USES intake plan)

file(GLOB run CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cpp)
list(REMOVE_ITEM run reports.cpp)
rushes_library(dailies SOURCES ${run} logs/*.cpp sync/*.cpp USES setups pipeline)
