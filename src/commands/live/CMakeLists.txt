dunlin_library(live dunlin_cameras dunlin_commander dunlin_console dunlin_fleet_link dunlin_inspect dunlin_autopilot
               dunlin_calibrate dunlin_map_file dunlin_navigator dunlin_output dunlin_recorder dunlin_ros2 Threads::Threads)
