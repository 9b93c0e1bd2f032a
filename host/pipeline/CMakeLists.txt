# How a clip's colour is read. `rushes match` uses it without the rest.
rushes_library(reading
  SOURCES curve_marks.cpp log_test.cpp matched_colour.cpp provenance.cpp source_colour.cpp
          source_levels.cpp
  USES io options)

# A program adds the CUDA back end itself: rushes_cuda, or in the tests its emulation.
rushes_library(pipeline
  SOURCES backend.cpp burn_ins.cpp captions.cpp clip_reader.cpp convert_clip.cpp damage.cpp
          frame_converter.cpp grader.cpp job.cpp labels.cpp matting.cpp self_test.cpp
          self_test_prores.cpp sound_mix.cpp soundtrack.cpp
  USES cpu prores reading)
