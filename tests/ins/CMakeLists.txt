dunlin_test(ins dunlin_ins dunlin_navigator dunlin_sim)
