dunlin_test(sitl dunlin_sitl)
