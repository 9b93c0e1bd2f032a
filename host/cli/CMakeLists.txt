rushes_library(arguments SOURCES arguments.cpp choices.cpp completion.cpp man_section.cpp
               USES io options)
target_link_libraries(rushes_arguments PUBLIC CLI11::CLI11)

add_library(rushes_cli OBJECT bench.cpp convert.cpp doctor.cpp helpers.cpp init.cpp list.cpp
            live.cpp live_progress.cpp lut.cpp main.cpp offload.cpp preview.cpp probe.cpp
            progress.cpp table.cpp)
target_link_libraries(rushes_cli PUBLIC rushes_preview rushes_live rushes_offload
                      rushes_arguments)
rushes_compile_together(rushes_cli)

add_executable(rushes)
target_link_libraries(rushes PRIVATE rushes_cli rushes_cuda)
set_target_properties(rushes PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_subdirectory(match)
add_subdirectory(node)
