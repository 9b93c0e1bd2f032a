target_sources(rushes_io PRIVATE backlog.cpp connection.cpp feed.cpp recording_muxer.cpp
                                 ../media/streams.cpp)
