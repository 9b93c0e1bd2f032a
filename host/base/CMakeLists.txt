rushes_library(base
  SOURCES *.cpp
  PRIVATE OpenSSL::Crypto PkgConfig::utf8proc spdlog::spdlog PkgConfig::xxhash)
target_link_libraries(rushes_base PUBLIC fmt::fmt nlohmann_json::nlohmann_json Threads::Threads)
set_source_files_properties(version.cpp PROPERTIES
  COMPILE_DEFINITIONS RUSHES_VERSION="${PROJECT_VERSION}")
