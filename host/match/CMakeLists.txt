# Debian describes OpenCV to CMake only in a package that brings every module with it.
find_path(OPENCV_HEADERS opencv2/features2d.hpp PATH_SUFFIXES opencv4 REQUIRED)
find_path(CERES_HEADERS ceres/solver.h REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
set(libraries)
foreach(library opencv_calib3d opencv_features2d opencv_imgproc opencv_core ceres glog)
  find_library(${library}_LIBRARY ${library} REQUIRED)
  list(APPEND libraries ${${library}_LIBRARY})
endforeach()
if(RUSHES_BUNDLE)
  # Most of these is never called, and as shared libraries they would add 5 MB to the download.
  set(folder /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE})
  set(archives opencv_calib3d opencv_features2d opencv_flann opencv_imgproc opencv_core ceres spqr
               cholmod cxsparse amd camd colamd ccolamd suitesparseconfig)
  list(TRANSFORM archives REPLACE ".+" "${folder}/lib\\0.a")
  set(libraries -Wl,--gc-sections ${archives} ${folder}/lapack/liblapack.a ${folder}/blas/libblas.a
                -l:libgfortran.a -l:libquadmath.a glog -l:libmetis.so.5 tbb gomp z -l:libGL.so.1)
endif()

rushes_library(match
  SOURCES *.cpp
  USES colour
  PRIVATE Eigen3::Eigen ${libraries})
target_include_directories(rushes_match SYSTEM PRIVATE ${OPENCV_HEADERS} ${CERES_HEADERS})
target_compile_options(rushes_match PRIVATE -include ${PROJECT_SOURCE_DIR}/cmake/old_glibc.h)

rushes_library(match_workflow SOURCES workflow/*.cpp USES cpu match setups)
