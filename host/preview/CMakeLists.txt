rushes_library(preview SOURCES *.cpp USES bench)
