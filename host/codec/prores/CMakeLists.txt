# What the GPU's codec shares with the CPU's.
rushes_library(prores_format SOURCES format/*.cpp USES frame)

rushes_library(prores APART SOURCES *.cpp USES prores_format PRIVATE rushes_highway)
