add_library(rushes_cli OBJECT bench.cpp convert.cpp describe.cpp doctor.cpp list.cpp lut.cpp
            main.cpp probe.cpp progress.cpp)
target_link_libraries(rushes_cli PUBLIC rushes_bench rushes_dailies PRIVATE CLI11::CLI11)
target_compile_definitions(rushes_cli PRIVATE RUSHES_VERSION="${PROJECT_VERSION}")

add_executable(rushes)
target_link_libraries(rushes PRIVATE rushes_cli rushes_cuda)
set_target_properties(rushes PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
