# Every build compiles the targets, so that they keep up with the parsers. Only Clang's has libFuzzer.
add_library(dunlin_fuzz_targets OBJECT targets.cpp)
target_link_libraries(dunlin_fuzz_targets PUBLIC dunlin_fuse dunlin_sim)

if(CMAKE_CXX_FLAGS_RELEASE MATCHES "fuzzer")
  add_executable(dunlin_fuzz)
  target_link_libraries(dunlin_fuzz PRIVATE dunlin_fuzz_targets -fsanitize=fuzzer)
endif()
