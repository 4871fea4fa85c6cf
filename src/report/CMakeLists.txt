find_package(nlohmann_json REQUIRED)

dunlin_library(report dunlin_ground dunlin_logs dunlin_tags dunlin_terrain)
target_link_libraries(dunlin_report PRIVATE nlohmann_json::nlohmann_json)
