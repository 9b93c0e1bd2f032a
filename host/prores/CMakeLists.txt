# What the GPU's codec shares with the CPU's.
rushes_library(prores_format
  SOURCES format/decoding.cpp format/encoding.cpp format/frame.cpp
  USES frame)

rushes_library(prores APART
  SOURCES alpha.cpp code_tables.cpp decoder.cpp encoder.cpp level_reader.cpp
          rate_control.cpp row_decoder.cpp slice_encoder.cpp
  USES prores_format
  PRIVATE rushes_highway)
