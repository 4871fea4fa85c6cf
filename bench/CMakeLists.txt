add_library(dunlin_trial STATIC survey_judge.cpp trial.cpp)
target_include_directories(dunlin_trial PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(dunlin_trial PUBLIC dunlin_navigator dunlin_report dunlin_sim)

add_executable(dunlin_fly fly.cpp)
target_link_libraries(dunlin_fly PRIVATE dunlin_trial)

add_library(dunlin_steady_leg STATIC steady_leg.cpp)
target_include_directories(dunlin_steady_leg PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(dunlin_steady_leg PUBLIC dunlin_navigator dunlin_sim_indoor)

add_executable(dunlin_fly_leg fly_leg.cpp)
target_link_libraries(dunlin_fly_leg PRIVATE dunlin_steady_leg)

add_library(dunlin_stage_meter OBJECT stage_meter.cpp)
target_include_directories(dunlin_stage_meter PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(dunlin_stage_meter PUBLIC dunlin_flags)

add_executable(dunlin_frames frames.cpp)
target_link_libraries(dunlin_frames PRIVATE dunlin_logs dunlin_navigator dunlin_stage_meter)

add_executable(dunlin_fuse_unbiased unbiased.cpp)
target_link_libraries(dunlin_fuse_unbiased PRIVATE dunlin_fuse)

add_executable(dunlin_read read.cpp)
target_link_libraries(dunlin_read PRIVATE dunlin_logs)

add_executable(dunlin_ground_depth depth.cpp)
target_link_libraries(dunlin_ground_depth PRIVATE dunlin_sim dunlin_terrain)

add_subdirectory(indoor)
add_subdirectory(dds_peer)
add_subdirectory(rig)
