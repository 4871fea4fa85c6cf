find_package(CLI11 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(dunlin ${sources})
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
dunlin_join_sources(dunlin ${sources})
set_target_properties(dunlin PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(dunlin PRIVATE
  CLI11::CLI11
  dunlin_calibrate
  dunlin_footage_command
  dunlin_gather
  dunlin_fuse
  dunlin_import_site
  dunlin_live
  dunlin_logs
  dunlin_output
  dunlin_rehearse
  dunlin_report
  dunlin_sim
  dunlin_fake_autopilot
  dunlin_run
  dunlin_sitl_command
  Threads::Threads
)

# It runs once, and CLI11 compiles several times faster like this.
set_source_files_properties(main.cpp PROPERTIES COMPILE_OPTIONS -O0)
