dunlin_test(flights dunlin_trial)
