rushes_library(colour
  SOURCES camera_table.cpp curve.cpp encodings.cpp framing.cpp gamut.cpp matrix.cpp ops.cpp
          packing.cpp plan.cpp reference.cpp resampling.cpp tags.cpp transform.cpp
  USES frame)
