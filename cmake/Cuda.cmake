# Sets RUSHES_HAS_CUDA, and turns the language on, if there is an nvcc that can build the kernels.
set(RUSHES_HAS_CUDA OFF)
if(RUSHES_CUDA)
  find_program(RUSHES_NVCC nvcc HINTS ENV CUDA_HOME /usr/local/cuda PATH_SUFFIXES bin)
endif()
if(RUSHES_CUDA AND RUSHES_NVCC)
  execute_process(COMMAND ${RUSHES_NVCC} --version OUTPUT_VARIABLE banner)
  # 12.8 is the first that knows sm_120.
  if(banner MATCHES "release ([0-9.]+)" AND CMAKE_MATCH_1 VERSION_GREATER_EQUAL 12.8)
    # A toolkit that is older than the machine's glibc or g++ compiles nothing.
    execute_process(COMMAND ${RUSHES_NVCC} -std=c++20 -x cu -c /dev/null -o /dev/null
                    RESULT_VARIABLE failed OUTPUT_QUIET ERROR_VARIABLE complaint)
    if(failed)
      message(WARNING "${RUSHES_NVCC} cannot compile here, so rushes will run on the CPU only:\n${complaint}")
    else()
      set(RUSHES_HAS_CUDA ON)
    endif()
  endif()
endif()

if(RUSHES_HAS_CUDA)
  set(CMAKE_CUDA_COMPILER ${RUSHES_NVCC})
  if(NOT DEFINED ENV{CUDAARCHS})
    # Machine code for each generation, and PTX for any later one.
    set(CMAKE_CUDA_ARCHITECTURES 75-real 80-real 86-real 89-real 90-real 100-real 120-real 90-virtual
        CACHE STRING "GPU generations to build for")
  endif()
  set(CMAKE_CUDA_RUNTIME_LIBRARY Static)
  enable_language(CUDA)
  # CMake before 3.25.2 does not know how to ask nvcc for C++20.
  set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
  set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
  find_package(CUDAToolkit REQUIRED)
  message(STATUS "Back ends: cpu, cuda ${CUDAToolkit_VERSION}")
else()
  message(STATUS "Back ends: cpu (CUDA is off, or there is no working nvcc 12.8 or later)")
endif()
