# With 3.25 here, Debian 12's FindCUDAToolkit fails on a library that CUDA 13 no longer has.
cmake_minimum_required(VERSION 3.24)
project(rushes VERSION 1.0.0 LANGUAGES CXX
        DESCRIPTION "Converts log camera originals to Rec.709 dailies")

option(RUSHES_CUDA "Build the CUDA back end if nvcc is found" ON)
option(RUSHES_TESTS "Build the tests and benchmarks" OFF)
option(RUSHES_FUZZ "Link the fuzz targets with libFuzzer; see scripts/fuzz" OFF)
option(RUSHES_BUNDLE "Link for scripts/bundle, on Debian 12" OFF)
option(RUSHES_CARRY_FFMPEG "Install the libraries of RUSHES_FFMPEG_ROOT with rushes" OFF)
option(RUSHES_WERROR "Treat warnings as errors" OFF)
option(RUSHES_UNITY "Compile each folder's sources together, which is much quicker" ON)
set(RUSHES_SANITIZE "" CACHE STRING "What to give to -fsanitize; see scripts/sanitize")
set(RUSHES_FFMPEG_ROOT "" CACHE PATH "Prefix of an FFmpeg to use in place of the system's")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
include(cmake/Libraries.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Cuda.cmake)

foreach(folder host/base host/frame host/colour host/cpu host/codec cuda io host/options
               host/plan host/backend host/pipeline host/dailies host/live host/match host/service
               host/bench host/preview host/offload host/cli)
  add_subdirectory(${folder})
endforeach()

if(RUSHES_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(benchmarks)
endif()

include(cmake/Packaging.cmake)
