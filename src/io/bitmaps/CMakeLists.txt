find_package(PNG REQUIRED)
find_package(TIFF REQUIRED)
find_library(DEFLATE_LIBRARY deflate REQUIRED)

dunlin_library(bitmaps dunlin_mosaic dunlin_output TIFF::TIFF)
target_link_libraries(dunlin_bitmaps PRIVATE PNG::PNG ${DEFLATE_LIBRARY} ${TURBOJPEG_LIBRARY})
