dunlin_test(run dunlin_run)
