dunlin_test(ros2 dunlin_ros2)
