dunlin_test(odometry dunlin_odometry)
