find_package(Boost 1.74 REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)

dunlin_library(autopilot dunlin_logs dunlin_mavlink Boost::headers)
target_link_libraries(dunlin_autopilot PRIVATE OpenSSL::Crypto)

dunlin_embed(dunlin_autopilot recommended_parameters.inc packaging/parameters/*)
