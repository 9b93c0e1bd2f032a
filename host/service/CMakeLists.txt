find_package(Boost 1.74 REQUIRED CONFIG)
find_package(CURL REQUIRED)
find_package(SQLite3 REQUIRED)
find_library(RUSHES_NATS nats REQUIRED)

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
  SOURCES confinement.cpp crypto.cpp intake.cpp loop.cpp node.cpp webhook.cpp
          cluster/broker.cpp cluster/dispatcher.cpp cluster/messages.cpp cluster/worker.cpp
          http/access.cpp http/api.cpp http/metrics.cpp http/peer.cpp http/requests.cpp
          http/server.cpp http/views.cpp ${CMAKE_CURRENT_BINARY_DIR}/assets.cpp
          queue/database.cpp queue/job_queue.cpp queue/planning.cpp queue/questions.cpp
          queue/roster.cpp queue/store.cpp
          run/child.cpp run/hardware.cpp run/outcome.cpp run/runner.cpp run/sandbox.cpp run/slots.cpp
          watch/completeness.cpp watch/scan.cpp watch/sound_watch.cpp watch/watcher.cpp
  USES intake
  PRIVATE Boost::headers CURL::libcurl OpenSSL::Crypto SQLite::SQLite3 ${RUSHES_NATS})
# The node only keeps the books, and more optimisation would double the time to build it.
target_compile_options(rushes_service PRIVATE $<$<CONFIG:Release>:-Og>)

if(RUSHES_SANITIZE STREQUAL thread)
  # GCC warns that TSan does not see Asio's fences.
  target_compile_options(rushes_service PRIVATE -Wno-tsan)
endif()
