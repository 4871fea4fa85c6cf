dunlin_test(map_file dunlin_map_file z)
