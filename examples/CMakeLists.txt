# This folder is a project of its own too: copy it, and build it against an installed dunlin.
cmake_minimum_required(VERSION 3.25)
project(dunlin_examples LANGUAGES CXX)

if(PROJECT_IS_TOP_LEVEL)
  find_package(dunlin 0.1 REQUIRED)
endif()

foreach(name IN ITEMS fly_indoors navigate)
  add_executable(example_${name} ${name}.cpp)
  target_link_libraries(example_${name} PRIVATE dunlin::dunlin)
  add_test(NAME example.${name} COMMAND example_${name})
endforeach()
