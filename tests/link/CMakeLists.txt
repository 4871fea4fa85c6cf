dunlin_test(link dunlin_link)
