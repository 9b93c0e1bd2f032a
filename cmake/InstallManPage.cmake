# Runs while installing, and makes the man page from what the built PROGRAM says of each command.
function(ask answer)
  execute_process(COMMAND ${PROGRAM} ${ARGN} OUTPUT_VARIABLE text COMMAND_ERROR_IS_FATAL ANY)
  set(${answer} "${text}" PARENT_SCOPE)
endfunction()

ask(offered --shell-complete rushes command)
string(REGEX MATCHALL "\n[a-z-]+" commands "${offered}")
set(SECTIONS "")
foreach(command ${commands})
  string(STRIP ${command} command)
  ask(section ${command} --man-section)
  string(APPEND SECTIONS "${section}")
endforeach()

cmake_path(ABSOLUTE_PATH PAGE BASE_DIRECTORY "${CMAKE_INSTALL_PREFIX}/")
message(STATUS "Installing: $ENV{DESTDIR}${PAGE}")
configure_file(${CMAKE_CURRENT_LIST_DIR}/../host/cli/rushes.1.in "$ENV{DESTDIR}${PAGE}" @ONLY
               NO_SOURCE_PERMISSIONS)
list(APPEND CMAKE_INSTALL_MANIFEST_FILES "${PAGE}")
