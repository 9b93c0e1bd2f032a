rushes_library(plan SOURCES *.cpp source/*.cpp USES io options)
