target_sources(rushes_io PRIVATE frame_grabber.cpp match_file.cpp)
