dunlin_test(graph dunlin_graph dunlin_trial)
