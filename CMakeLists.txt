cmake_minimum_required(VERSION 3.25)
project(dunlin VERSION 0.1.0 LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

option(DUNLIN_WARNINGS_AS_ERRORS "Fail the build on a compiler warning" OFF)
option(DUNLIN_BUILD_TESTS "Build the tests and the benchmarks" ON)

include(cmake/targets.cmake)

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(hwy REQUIRED)
find_package(fmt REQUIRED)
find_package(Threads REQUIRED)

# In the order of the architecture: a folder includes only from those above it.
add_subdirectory(src/settings)
add_subdirectory(src/geometry)
add_subdirectory(src/sensors)
add_subdirectory(src/logs)
add_subdirectory(src/sim)
add_subdirectory(src/report)
add_subdirectory(src/replay)
add_subdirectory(app)

if(DUNLIN_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
