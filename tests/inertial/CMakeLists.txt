dunlin_test(inertial dunlin_inertial)
