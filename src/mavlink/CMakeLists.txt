find_package(OpenSSL REQUIRED COMPONENTS Crypto)

dunlin_library(mavlink)
target_link_libraries(dunlin_mavlink PRIVATE OpenSSL::Crypto)
