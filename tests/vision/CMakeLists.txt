dunlin_test(vision dunlin_vision dunlin_logs)
