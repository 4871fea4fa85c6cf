find_package(ZLIB REQUIRED)
find_library(ZSTD_LIBRARY zstd REQUIRED)

dunlin_library(map_file dunlin_map_matching dunlin_output dunlin_place_recognition)
target_link_libraries(dunlin_map_file PRIVATE ZLIB::ZLIB ${ZSTD_LIBRARY})
