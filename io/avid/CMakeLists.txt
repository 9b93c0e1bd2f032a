target_sources(rushes_io PRIVATE op_atom.cpp packages.cpp partitions.cpp
                                 ../media/mxf_descriptors.cpp ../media/mxf_sets.cpp)
set_source_files_properties(../media/mxf_descriptors.cpp TARGET_DIRECTORY rushes_io
                            PROPERTIES COMPILE_DEFINITIONS RUSHES_VERSION="${PROJECT_VERSION}")
