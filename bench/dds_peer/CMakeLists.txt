add_executable(dunlin_cyclone_peer cyclone.cpp)
target_link_libraries(dunlin_cyclone_peer PRIVATE dunlin_ros2)

# Only `./dev bench ros2` builds it, and nothing else needs Fast DDS.
find_library(FASTRTPS_LIBRARY fastrtps)
find_library(FASTCDR_LIBRARY fastcdr)
if(FASTRTPS_LIBRARY AND FASTCDR_LIBRARY)
  add_executable(dunlin_fastdds_peer EXCLUDE_FROM_ALL fastdds.cpp)
  target_link_libraries(dunlin_fastdds_peer PRIVATE ${FASTRTPS_LIBRARY} ${FASTCDR_LIBRARY} Threads::Threads)
  target_compile_options(dunlin_fastdds_peer PRIVATE -O0)
  set_target_properties(dunlin_fastdds_peer PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
endif()
