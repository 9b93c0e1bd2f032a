# A program adds the CUDA back end itself: rushes_cuda, or in the tests its emulation.
rushes_library(pipeline
  SOURCES backend.cpp burn_ins.cpp captions.cpp clip_reader.cpp convert_clip.cpp damage.cpp
          frame_converter.cpp grader.cpp job.cpp labels.cpp soundtrack.cpp
          self_test.cpp self_test_prores.cpp source_colour.cpp source_levels.cpp
  USES cpu io options prores)
