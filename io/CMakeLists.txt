rushes_library(io
  SOURCES record.cpp
          media/input.cpp media/libav.cpp media/movie_writer.cpp media/muxer.cpp
          media/mxf_header.cpp media/pixel_format.cpp media/probe.cpp media/refusals.cpp media/silent_damage.cpp media/sound_reader.cpp
          media/sound_writer.cpp media/still_headers.cpp media/stills_writer.cpp
          media/stream_tags.cpp media/timing.cpp media/video_decoder.cpp media/video_encoder.cpp
          media/video_reader.cpp
  USES colour
  PRIVATE rushes_libav)
