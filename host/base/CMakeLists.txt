rushes_library(base
  SOURCES cores.cpp digest.cpp error.cpp file.cpp html.cpp log.cpp publish.cpp stop.cpp text.cpp
  PRIVATE spdlog::spdlog PkgConfig::xxhash)
target_link_libraries(rushes_base PUBLIC fmt::fmt nlohmann_json::nlohmann_json Threads::Threads)
