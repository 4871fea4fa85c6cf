find_library(CLIPPER_LIBRARY polyclipping REQUIRED)

dunlin_library(floor_plan dunlin_site_map)
target_link_libraries(dunlin_floor_plan PRIVATE ${CLIPPER_LIBRARY})
