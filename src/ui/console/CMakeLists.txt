find_package(nlohmann_json REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(PkgConfig REQUIRED)
pkg_check_modules(httplib REQUIRED IMPORTED_TARGET cpp-httplib)

dunlin_library(console dunlin_preflight dunlin_pages dunlin_site_map Threads::Threads)
target_link_libraries(dunlin_console PRIVATE nlohmann_json::nlohmann_json OpenSSL::Crypto PkgConfig::httplib)
