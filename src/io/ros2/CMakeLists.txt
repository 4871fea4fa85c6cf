find_library(DDSC_LIBRARY ddsc REQUIRED)

dunlin_library(ros2 dunlin_cameras dunlin_recorder Threads::Threads ${DDSC_LIBRARY} ${CMAKE_DL_LIBS})
# As Cyclone DDS's own package files say. It decides the layout of some of its structures.
target_compile_definitions(dunlin_ros2 PRIVATE DDS_NDEBUG)
