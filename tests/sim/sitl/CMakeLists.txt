dunlin_test(sitl dunlin_navigator dunlin_sitl)
