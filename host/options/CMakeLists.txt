rushes_library(options
  SOURCES name_template.cpp options.cpp presets.cpp settle.cpp values.cpp
  USES colour)
