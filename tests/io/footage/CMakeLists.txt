dunlin_test(footage dunlin_footage)
