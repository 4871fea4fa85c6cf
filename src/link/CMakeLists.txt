find_package(OpenSSL REQUIRED COMPONENTS Crypto)

dunlin_library(link dunlin_logs dunlin_mavlink)
target_link_libraries(dunlin_link PRIVATE OpenSSL::Crypto)
