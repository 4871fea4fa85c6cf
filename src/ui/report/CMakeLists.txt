find_package(nlohmann_json REQUIRED)
find_package(TIFF REQUIRED)

dunlin_library(report dunlin_map_file dunlin_map_matching dunlin_output dunlin_pages dunlin_tag_detection dunlin_terrain)
target_link_libraries(dunlin_report PRIVATE nlohmann_json::nlohmann_json TIFF::TIFF)
