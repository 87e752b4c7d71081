# What is installed, and the Debian package.

set(shared_folder ${CMAKE_INSTALL_DATADIR}/fractalfarm)
install(TARGETS program)
if(TARGET fractalfarm-explore)
  install(TARGETS fractalfarm-explore)
endif()
install(TARGETS fractalfarm EXPORT fractalfarm)
install(DIRECTORY include/fractalfarm TYPE INCLUDE)
install(DIRECTORY jobs cluster DESTINATION ${shared_folder} USE_SOURCE_PERMISSIONS)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC PATTERN *.1 EXCLUDE)
install(FILES docs/fractalfarm.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES scripts/completion.bash
  DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME fractalfarm)

include(CMakePackageConfigHelpers)
set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/fractalfarm)
write_basic_package_version_file(fractalfarm-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT fractalfarm NAMESPACE fractalfarm:: FILE fractalfarm-config.cmake DESTINATION ${config_folder})
install(FILES ${PROJECT_BINARY_DIR}/fractalfarm-config-version.cmake DESTINATION ${config_folder})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The fractalfarm maintainers")
set(CPACK_PACKAGE_DESCRIPTION
  "Renders Mandelbrot and Julia sets at any depth, zoom videos, iterated function\nsystems and L-systems, on one machine or an MPI cluster.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION graphics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ffmpeg)
include(CPack)
