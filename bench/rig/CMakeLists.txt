add_library(dunlin_waved_rig STATIC waved_rig.cpp)
target_include_directories(dunlin_waved_rig PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(dunlin_waved_rig PUBLIC dunlin_sim dunlin_target_detection)

add_executable(dunlin_wave wave.cpp)
target_link_libraries(dunlin_wave PRIVATE dunlin_logs dunlin_waved_rig)
