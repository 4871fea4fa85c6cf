# Every build compiles the targets, so that they keep up with the parsers. Only Clang's has libFuzzer.
add_library(dunlin_fuzz_targets OBJECT targets.cpp)
target_link_libraries(dunlin_fuzz_targets PUBLIC dunlin_fleet_link dunlin_fuse dunlin_planner dunlin_ros2 dunlin_sitl
                      dunlin_dxf dunlin_footage dunlin_map_file dunlin_site_tie dunlin_target_detection)

if(CMAKE_CXX_FLAGS_RELEASE MATCHES "fuzzer")
  # It parses nothing, and takes Clang a quarter of an hour with the sanitizers.
  set_source_files_properties(${PROJECT_SOURCE_DIR}/src/sim/outdoor/renderer/shader.cpp TARGET_DIRECTORY dunlin_sim
                              PROPERTIES COMPILE_OPTIONS "-fno-sanitize=all;-DHWY_COMPILE_ONLY_STATIC")
  add_executable(dunlin_fuzz)
  target_link_libraries(dunlin_fuzz PRIVATE dunlin_fuzz_targets -fsanitize=fuzzer)
endif()
