# Names everything that is missing at once, with the command that installs it. It runs before project(),
# which would fail first on a missing compiler, so it asks dpkg; other systems get find_package's errors.
find_program(DPKG_QUERY dpkg-query)

function(dunlin_check_requirements)
  if(NOT DPKG_QUERY OR CMAKE_TOOLCHAIN_FILE OR NOT DUNLIN_CHECK_PACKAGES)
    return()
  endif()
  file(STRINGS ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/packages.txt packages REGEX "^[a-z]")
  execute_process(COMMAND ${DPKG_QUERY} --show "--showformat=\${Package}=\${db:Status-Status};" ${packages}
                  OUTPUT_VARIABLE states ERROR_QUIET)
  set(missing "")
  foreach(package IN LISTS packages)
    if(NOT "${package}=installed" IN_LIST states)
      list(APPEND missing ${package})
    endif()
  endforeach()
  # These may well come from elsewhere.
  find_program(ANY_COMPILER NAMES c++ g++ clang++ NO_CACHE)
  if(NOT ANY_COMPILER AND NOT CMAKE_CXX_COMPILER AND NOT DEFINED ENV{CXX})
    list(APPEND missing g++)
  endif()
  find_program(ANY_NPM npm NO_CACHE)
  if(NOT ANY_NPM)
    list(APPEND missing nodejs npm)
  endif()
  if(missing)
    list(JOIN missing " " missing)
    message(FATAL_ERROR "Packages are missing. Install them with:\n"
                        "  sudo apt-get install --no-install-recommends ${missing}\n"
                        "If you have them from elsewhere, set the CMake option DUNLIN_CHECK_PACKAGES=OFF.")
  endif()
endfunction()

option(DUNLIN_CHECK_PACKAGES "Ask dpkg whether what the build needs is installed" ON)
dunlin_check_requirements()
