find_package(ZLIB REQUIRED)

dunlin_library(import_site dunlin_dxf dunlin_output)
target_link_libraries(dunlin_import_site PRIVATE ZLIB::ZLIB)
