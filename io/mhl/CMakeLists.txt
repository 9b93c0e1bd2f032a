find_package(OpenSSL REQUIRED GLOBAL COMPONENTS Crypto)
target_sources(rushes_io PRIVATE card_checker.cpp digest.cpp generation.cpp history.cpp journal.cpp
                                 manifest_writer.cpp)
target_link_libraries(rushes_io PRIVATE OpenSSL::Crypto)
set_source_files_properties(manifest_writer.cpp TARGET_DIRECTORY rushes_io
                            PROPERTIES COMPILE_DEFINITIONS RUSHES_VERSION="${PROJECT_VERSION}")
