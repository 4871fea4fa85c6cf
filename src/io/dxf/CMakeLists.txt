find_package(ICU REQUIRED COMPONENTS uc)

dunlin_library(dxf dunlin_floor_plan dunlin_logs dunlin_rasters)
target_link_libraries(dunlin_dxf PRIVATE ICU::uc)
