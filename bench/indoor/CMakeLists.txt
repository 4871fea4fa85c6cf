find_package(PNG REQUIRED)
find_package(octomap REQUIRED)

set(sources buildings.cpp cases.cpp recordings.cpp untagged.cpp)
list(TRANSFORM sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
add_library(dunlin_indoor_cases STATIC ${sources})
dunlin_join_sources(dunlin_indoor_cases ${sources})
target_include_directories(dunlin_indoor_cases PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(dunlin_indoor_cases PRIVATE DUNLIN_SCENARIOS="${PROJECT_SOURCE_DIR}/scenarios")
target_link_libraries(dunlin_indoor_cases PUBLIC dunlin_rehearse PRIVATE PNG::PNG)

add_executable(dunlin_fly_indoors fly.cpp)
target_link_libraries(dunlin_fly_indoors PRIVATE dunlin_indoor_cases dunlin_report)

add_executable(dunlin_fly_untagged fly_untagged.cpp)
target_link_libraries(dunlin_fly_untagged PRIVATE dunlin_indoor_cases dunlin_map_file dunlin_report)

add_executable(dunlin_indoor_speed speed.cpp)
target_link_libraries(dunlin_indoor_speed PRIVATE dunlin_indoor_cases octomap)
