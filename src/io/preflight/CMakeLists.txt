find_package(nlohmann_json REQUIRED)

dunlin_library(preflight dunlin_autopilot nlohmann_json::nlohmann_json)
