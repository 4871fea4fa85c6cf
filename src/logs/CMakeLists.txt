find_package(yaml-cpp REQUIRED)
find_package(PNG REQUIRED)
find_package(ZLIB REQUIRED)
find_library(TURBOJPEG_LIBRARY turbojpeg REQUIRED)

dunlin_library(logs dunlin_sensors dunlin_settings)
target_link_libraries(dunlin_logs PRIVATE yaml-cpp PNG::PNG ZLIB::ZLIB ${TURBOJPEG_LIBRARY})
