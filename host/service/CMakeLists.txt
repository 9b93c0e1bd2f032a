find_package(Boost 1.81 REQUIRED CONFIG COMPONENTS url)
find_package(CURL REQUIRED)
find_package(SQLite3 REQUIRED)
find_library(RUSHES_NATS nats REQUIRED)
find_library(RUSHES_SQLITECPP SQLiteCpp REQUIRED)
find_library(RUSHES_PROMETHEUS prometheus-cpp-core REQUIRED)

# The dashboard's files become string literals.
file(GLOB assets CONFIGURE_DEPENDS dashboard/*)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${assets})
set(cases "")
foreach(path ${assets})
  get_filename_component(name ${path} NAME)
  file(READ ${path} text)
  string(APPEND cases "  if (name == \"${name}\") return R\"asset(${text})asset\";\n")
endforeach()
configure_file(http/assets.cpp.in assets.cpp @ONLY)

rushes_library(service
  SOURCES *.cpp */*.cpp
  USES intake
  PRIVATE Boost::url CURL::libcurl OpenSSL::Crypto ${RUSHES_NATS} ${RUSHES_PROMETHEUS}
          ${RUSHES_SQLITECPP} SQLite::SQLite3)
target_sources(rushes_service PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/assets.cpp)

if(RUSHES_SANITIZE STREQUAL thread)
  # GCC warns that TSan does not see Asio's fences.
  target_compile_options(rushes_service PRIVATE -Wno-tsan)
endif()
