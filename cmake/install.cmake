# What `cmake --install` installs. The component `program` is what the Debian package holds.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

# So that building the program is enough to install everything.
add_dependencies(dunlin dunlin_whole)

install(TARGETS dunlin COMPONENT program)
install(DIRECTORY docs/ DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT program)
install(DIRECTORY packaging/parameters DESTINATION ${CMAKE_INSTALL_DATADIR}/dunlin COMPONENT program)
dunlin_install_notices(${CMAKE_INSTALL_DOCDIR}/notices program)

# Installs what the program prints with these options.
function(dunlin_install_printed options folder name)
  set(file ${PROJECT_BINARY_DIR}/printed/${name})
  install(CODE "file(MAKE_DIRECTORY \"${PROJECT_BINARY_DIR}/printed\")
                execute_process(COMMAND \"$<TARGET_FILE:dunlin>\" ${options} OUTPUT_FILE \"${file}\"
                                COMMAND_ERROR_IS_FATAL ANY)" COMPONENT program)
  install(FILES ${file} DESTINATION ${folder} COMPONENT program)
endfunction()

if(NOT CMAKE_CROSSCOMPILING)
  dunlin_install_printed("--manual" ${CMAKE_INSTALL_MANDIR}/man1 dunlin.1)
  dunlin_install_printed("--completion bash" ${CMAKE_INSTALL_DATADIR}/bash-completion/completions dunlin)
  dunlin_install_printed("--completion zsh" ${CMAKE_INSTALL_DATADIR}/zsh/site-functions _dunlin)
endif()

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/dunlin)
configure_package_config_file(cmake/dunlin-config.cmake.in dunlin-config.cmake INSTALL_DESTINATION ${config_dir}
                              PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR)
# What is public keeps working, so any later version will do.
write_basic_package_version_file(dunlin-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(TARGETS dunlin_whole COMPONENT library)
install(DIRECTORY include/dunlin TYPE INCLUDE COMPONENT library)
install(FILES ${PROJECT_BINARY_DIR}/dunlin-config.cmake ${PROJECT_BINARY_DIR}/dunlin-config-version.cmake
        DESTINATION ${config_dir} COMPONENT library)
