find_file(RUSHES_NVIDIA_LOADER ffnvcodec/dynlink_loader.h REQUIRED)

# libav insists on finding every name in its loader, and calls few. Newer loaders have four more.
file(READ ${RUSHES_NVIDIA_LOADER} loader)
string(REGEX MATCHALL "\"cu[A-Za-z0-9_]+\"" names "${loader}")
list(TRANSFORM names REPLACE "\"" "")
list(APPEND names cuArrayCreate_v2 cuCtxGetCurrent cuDriverGetVersion cuStreamWaitEvent)
list(REMOVE_DUPLICATES names)
foreach(name ${names})
  string(APPEND unsupported "extern \"C\" __attribute__((weak)) int ${name}() { return 801; }\n")
endforeach()
file(CONFIGURE OUTPUT unsupported.cpp CONTENT "// NOLINTBEGIN\n${unsupported}// NOLINTEND\n")

# Tests put this folder on LD_LIBRARY_PATH. The program that loads it supplies the bridge.
add_library(stand_in_driver MODULE driver.cpp oracle.cpp ${CMAKE_CURRENT_BINARY_DIR}/unsupported.cpp)
target_link_libraries(stand_in_driver PRIVATE rushes_settings rushes_libav)
set_target_properties(stand_in_driver PROPERTIES OUTPUT_NAME cuda SUFFIX .so.1)
# libav closes it after each clip, and its oracle must stay.
target_link_options(stand_in_driver PRIVATE LINKER:-z,nodelete)
file(CREATE_LINK libcuda.so.1 ${CMAKE_CURRENT_BINARY_DIR}/libnvcuvid.so.1 SYMBOLIC)
