# pip builds the module with PyPI's pybind11. Elsewhere it is built if Debian's is there, for the tests.
find_package(Python 3.11 QUIET COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  find_package(pybind11 2.10 QUIET CONFIG)
endif()
if(NOT pybind11_FOUND)
  if(SKBUILD)
    message(FATAL_ERROR "The module needs the headers of Python 3.11 or later. On Debian:\n"
                        "  sudo apt-get install python3-dev")
  endif()
  return()
endif()

file(GLOB sources CONFIGURE_DEPENDS native/*.cpp)
Python_add_library(dunlin_python MODULE WITH_SOABI ${sources})
dunlin_join_sources(dunlin_python ${sources})
set(package ${CMAKE_CURRENT_BINARY_DIR}/dunlin)
set_target_properties(dunlin_python PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${package})
target_include_directories(dunlin_python PRIVATE ${PROJECT_SOURCE_DIR}/app)
# Its time is spent in the libraries, and it compiles much faster like this.
target_compile_options(dunlin_python PRIVATE -O1)
target_link_libraries(dunlin_python PRIVATE dunlin_footage_command dunlin_planner dunlin_rasters dunlin_run pybind11::headers)
# Another module in the process may have a Ceres of its own.
target_link_options(dunlin_python PRIVATE LINKER:--exclude-libs,ALL)

if(SKBUILD)
  install(TARGETS dunlin_python LIBRARY DESTINATION dunlin COMPONENT python)
  dunlin_install_notices(dunlin/notices python)
else()
  # With these links, this build folder on PYTHONPATH is as good as an install.
  file(MAKE_DIRECTORY ${package})
  file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} dunlin/*.py dunlin/*.pyi dunlin/py.typed)
  foreach(script IN LISTS scripts)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${script} ${CMAKE_CURRENT_BINARY_DIR}/${script} SYMBOLIC)
  endforeach()
endif()
