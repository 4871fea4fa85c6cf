find_package(Boost 1.74 REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)

dunlin_library(autopilot dunlin_logs dunlin_mavlink Boost::headers)
target_link_libraries(dunlin_autopilot PRIVATE OpenSSL::Crypto)

# The files in packaging/parameters become the recommended set-ups.
file(GLOB set_ups CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/packaging/parameters/*)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${set_ups})
set(entries "")
foreach(set_up IN LISTS set_ups)
  cmake_path(GET set_up STEM name)
  file(READ ${set_up} text)
  string(APPEND entries "{\"${name}\", R\"parm(${text})parm\"},\n")
endforeach()
file(CONFIGURE OUTPUT recommended_parameters.inc CONTENT "@entries@" @ONLY)
target_include_directories(dunlin_autopilot PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
