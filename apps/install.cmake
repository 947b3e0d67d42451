# What `cmake --install` and the .deb hold.
include(CMakePackageConfigHelpers)

set(data ${CMAKE_INSTALL_DATADIR}/pomshield)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/pomshield)

add_custom_command(TARGET pomshield POST_BUILD
  COMMAND pomshield generate man -o ${PROJECT_BINARY_DIR}/pomshield.1
  COMMAND pomshield generate bash -o ${PROJECT_BINARY_DIR}/pomshield.bash
  BYPRODUCTS pomshield.1 pomshield.bash)

install(TARGETS pomshield)
install(TARGETS pomshield_shield EXPORT pomshield)
install(DIRECTORY lib/embed/pomshield TYPE INCLUDE)
install(EXPORT pomshield NAMESPACE pomshield:: FILE pomshieldConfig.cmake DESTINATION ${package})
write_basic_package_version_file(pomshieldConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/pomshieldConfigVersion.cmake DESTINATION ${package})

install(DIRECTORY models docs/schemas apps/python apps/embed DESTINATION ${data}
        USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE PATTERN native EXCLUDE PATTERN "package*" EXCLUDE)
install(PROGRAMS scripts/batch.sbatch DESTINATION ${data})
install(FILES README.md TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs TYPE DOC)
install(FILES ${PROJECT_BINARY_DIR}/pomshield.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/pomshield.bash RENAME pomshield
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The pomshield maintainers")
set(CPACK_PACKAGE_DESCRIPTION "Computes certified winning regions for reach-avoid tasks and plans within them.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3, parallel, bash-completion")
include(CPack)
