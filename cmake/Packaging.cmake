install(TARGETS rushes)
install(FILES README.md CHANGELOG.md SECURITY.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
install(FILES /usr/share/doc/fonts-dejavu-core/copyright TYPE DOC RENAME copyright.dejavu OPTIONAL)

install(FILES host/cli/shell/rushes.bash RENAME rushes
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES host/cli/shell/rushes.fish
        DESTINATION ${CMAKE_INSTALL_DATADIR}/fish/vendor_completions.d)
# Debian's zsh looks in one folder under /usr, and in another under /usr/local.
install(CODE "
  set(folder site-functions)
  if(CMAKE_INSTALL_PREFIX MATCHES \"/usr$\" AND EXISTS /etc/debian_version)
    set(folder vendor-completions)
  endif()")
install(FILES host/cli/shell/_rushes DESTINATION "${CMAKE_INSTALL_DATADIR}/zsh/\${folder}")

install(CODE "
  set(PROGRAM [[$<TARGET_FILE:rushes>]])
  set(VERSION ${PROJECT_VERSION})
  set(PAGE [[${CMAKE_INSTALL_MANDIR}/man1/rushes.1]])")
install(SCRIPT cmake/InstallManPage.cmake)

if(RUSHES_CARRY_FFMPEG)
  file(GLOB libraries ${RUSHES_FFMPEG_ROOT}/lib/*.so.*)
  list(FILTER libraries INCLUDE REGEX "/lib(avcodec|avformat|avutil|swresample)[^/]*$")
  install(FILES ${libraries} DESTINATION lib/rushes)
  install(FILES ${RUSHES_FFMPEG_ROOT}/LICENSE.md TYPE DOC RENAME copyright.ffmpeg)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS ${RUSHES_FFMPEG_ROOT}/lib)
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The rushes developers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION video)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
include(CPack)
