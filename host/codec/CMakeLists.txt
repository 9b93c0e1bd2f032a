rushes_library(codec_table SOURCES table.cpp USES frame)

add_subdirectory(prores)
