find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(spdlog REQUIRED)
pkg_check_modules(hwy REQUIRED IMPORTED_TARGET libhwy>=1.0.3)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)

# Highway, as the kernels use it. They need vectors of a fixed size with at least four floats, so
# on x86 the floor is SSSE3, which every x86-64 processor since 2011 has.
add_library(rushes_highway INTERFACE)
target_link_libraries(rushes_highway INTERFACE PkgConfig::hwy)
target_compile_options(rushes_highway INTERFACE -ffp-contract=off $<$<CONFIG:Release>:-O3>)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  target_compile_options(rushes_highway INTERFACE -mssse3)
  target_compile_definitions(rushes_highway INTERFACE HWY_WANT_SSSE3
    "HWY_DISABLED_TARGETS=(~(HWY_SSSE3|HWY_AVX2|HWY_AVX3))")
else()
  target_compile_definitions(rushes_highway INTERFACE HWY_COMPILE_ONLY_STATIC)
endif()

add_library(rushes_libav INTERFACE)
if(RUSHES_FFMPEG_ROOT)
  # Such a prefix may hold other libraries' headers too, so only FFmpeg's own folders are exposed.
  set(headers ${PROJECT_BINARY_DIR}/ffmpeg-include)
  file(MAKE_DIRECTORY ${headers})
  foreach(library avformat avcodec swresample avutil)
    file(CREATE_LINK ${RUSHES_FFMPEG_ROOT}/include/lib${library} ${headers}/lib${library} SYMBOLIC)
    target_link_libraries(rushes_libav INTERFACE ${RUSHES_FFMPEG_ROOT}/lib/lib${library}.so)
  endforeach()
  target_include_directories(rushes_libav SYSTEM INTERFACE ${headers})
  target_link_options(rushes_libav INTERFACE LINKER:--allow-shlib-undefined)
  set(CMAKE_INSTALL_RPATH ${RUSHES_FFMPEG_ROOT}/lib)
else()
  pkg_check_modules(libav REQUIRED IMPORTED_TARGET
                    libavformat>=59.27 libavcodec>=59.37 libswresample libavutil)
  target_link_libraries(rushes_libav INTERFACE PkgConfig::libav)
endif()
