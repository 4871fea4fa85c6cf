# What every target of ours is compiled with.
add_library(dunlin_flags INTERFACE)
target_include_directories(dunlin_flags INTERFACE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_compile_options(dunlin_flags INTERFACE -Wall -Wextra -Wshadow -Wno-missing-field-initializers
                       -fno-math-errno $<$<BOOL:${DUNLIN_WARNINGS_AS_ERRORS}>:-Werror>)
target_compile_definitions(dunlin_flags INTERFACE DUNLIN_VERSION="${PROJECT_VERSION}")
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
  # Every such processor has NEON. The kernels keep vectors in arrays and classes, which SVE does not allow.
  target_compile_definitions(dunlin_flags INTERFACE HWY_COMPILE_ONLY_STATIC)
endif()

# Compiles a target's sources as one, so that Eigen is parsed and instantiated once for all of them.
# Names must then be unique within it. With JOIN_BY_FOLDER set, each subfolder is a unit, which bounds the
# compiler's memory. Sources that Highway includes once per processor stay apart.
function(dunlin_join_sources target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS ARGN)
    file(STRINGS ${source} dispatched REGEX "foreach_target")
    set(folder ${CMAKE_CURRENT_SOURCE_DIR})
    if(JOIN_BY_FOLDER)
      cmake_path(GET source PARENT_PATH folder)
    endif()
    cmake_path(GET folder FILENAME group)
    if(NOT dispatched)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
endfunction()

# dunlin_library(NAME [dependencies...]) builds every source below this folder as dunlin_NAME.
function(dunlin_library name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_library(dunlin_${name} STATIC ${sources})
  dunlin_join_sources(dunlin_${name} ${sources})
  target_link_libraries(dunlin_${name} PUBLIC dunlin_flags ${ARGN})
endfunction()

# dunlin_test(NAME [dependencies...]) builds every source below this folder as one test program.
function(dunlin_test name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  add_executable(test_${name} ${sources})
  dunlin_join_sources(test_${name} ${sources})
  target_include_directories(test_${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_compile_definitions(test_${name} PRIVATE DUNLIN_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  # Tests spend their time in the libraries, and compile much faster like this.
  target_compile_options(test_${name} PRIVATE -O1)
  target_link_libraries(test_${name} PRIVATE dunlin_flags GTest::gmock GTest::gtest_main ${ARGN})
  gtest_discover_tests(test_${name} TEST_PREFIX ${name}. DISCOVERY_MODE PRE_TEST)
endfunction()

# dunlin_embed(TARGET FILE PATTERN) writes FILE for it to include: the stem and the text of each file that matches.
function(dunlin_embed target output pattern)
  file(GLOB files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${pattern})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  set(entries "")
  foreach(file IN LISTS files)
    cmake_path(GET file STEM name)
    file(READ ${file} text)
    string(APPEND entries "{\"${name}\", R\"file(${text})file\"},\n")
  endforeach()
  file(CONFIGURE OUTPUT ${output} CONTENT "@entries@" @ONLY)
  target_include_directories(${target} PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
endfunction()
