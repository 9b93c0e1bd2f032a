rushes_library(pipeline SOURCES *.cpp USES backend)
