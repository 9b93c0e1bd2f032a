rushes_helper(match
  SOURCES camera_clip.cpp facts.cpp frame_choice.cpp main.cpp report.cpp run.cpp
  USES cpu match reading)
