rushes_library(colour
  SOURCES baking.cpp camera_table.cpp cdl.cpp curve.cpp encodings.cpp framing.cpp gamut.cpp
          grade.cpp guards.cpp match.cpp matrix.cpp ops.cpp packing.cpp plan.cpp reference.cpp
          resampling.cpp step.cpp tags.cpp transform.cpp white_balance.cpp
  USES frame)
