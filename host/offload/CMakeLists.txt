rushes_library(offload SOURCES *.cpp USES io_mhl)
