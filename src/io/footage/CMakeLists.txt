find_package(EXPAT REQUIRED)
find_package(TIFF REQUIRED)
find_library(EXIF_LIBRARY exif REQUIRED)

dunlin_library(footage dunlin_logs dunlin_rasters)
target_link_libraries(dunlin_footage PRIVATE EXPAT::EXPAT TIFF::TIFF ${EXIF_LIBRARY} ${TURBOJPEG_LIBRARY})
