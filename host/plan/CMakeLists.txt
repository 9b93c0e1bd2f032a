# How a clip's colour is read. `rushes match` uses it without the rest.
rushes_library(source_colour SOURCES source/*.cpp USES io options)

rushes_library(plan SOURCES *.cpp USES source_colour)
