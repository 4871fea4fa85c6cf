dunlin_library(mosaic dunlin_terrain)
target_link_libraries(dunlin_mosaic PRIVATE ${GEOGRAPHICLIB_LIBRARY})
