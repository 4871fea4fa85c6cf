dunlin_test(live dunlin_live)
